// tca as WebAssembly for VS Code, where there is no native program.
import * as vscode from "vscode";
import { BaseLanguageClient, Emitter, type LanguageClientOptions, type MessageTransports } from "vscode-languageclient";
import { type Platform, type Program, withoutFolders } from "../platform";
import { runCommand } from "./command";
import type { Message } from "./conversation";
import { WasmServer } from "./server";
import type { Engine } from "./tasks";
import { pathOf, uriOf, workspaceFiles } from "./workspace";

/** The one in the extension at `home`. */
export async function loadProgram(home: vscode.Uri, platform: Platform): Promise<Program> {
  const bytes = await vscode.workspace.fs.readFile(vscode.Uri.joinPath(home, "dist", "tca.wasm"));
  const engine = {
    module: await WebAssembly.compile(bytes as Uint8Array<ArrayBuffer>),
    launch: await platform.launcher(vscode.Uri.joinPath(home, "dist", "tca-worker.js")),
  };
  return {
    client: (options) => new WasmClient(engine, options),
    async run(given) {
      const args = given.map((argument) => (typeof argument === "string" ? argument : pathOf(argument)));
      const { status, output, remarks, written } = await runCommand(engine, workspaceFiles, args);
      for (const [path, content] of written) await vscode.workspace.fs.writeFile(uriOf(path), content);
      return { hasFailed: status !== 0, output, remarks: withoutFolders(remarks, args) };
    },
  };
}

class WasmClient extends BaseLanguageClient {
  constructor(
    private readonly engine: Engine,
    options: LanguageClientOptions,
  ) {
    super("tca", "TCA", options);
  }

  protected override createMessageTransports(): Promise<MessageTransports> {
    this.outputChannel.appendLine("The server runs as WebAssembly.");
    const received = new Emitter<Message>();
    const closed = new Emitter<void>();
    const server = new WasmServer(this.engine, workspaceFiles, {
      receive: (message) => void received.fire(message),
      // The client then does as it does when a process dies.
      onFailure: (reason) => {
        this.outputChannel.appendLine(`The server has failed: ${reason}`);
        closed.fire();
      },
    });
    const never = new Emitter<never>().event;
    const stop = (): void => server.stop();
    const both = { onError: never, onClose: closed.event, dispose: stop };
    // Settings come as an object that only JSON can copy.
    const write = (message: Message): Promise<void> => {
      server.send(JSON.parse(JSON.stringify(message)) as Message);
      return Promise.resolve();
    };
    return Promise.resolve({
      reader: { ...both, onPartialMessage: never, listen: received.event },
      writer: { ...both, write, end: stop },
    });
  }
}
