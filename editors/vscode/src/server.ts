// Starts the server, and tells the user what to do when that fails.
import * as vscode from "vscode";
import { CloseAction, ErrorAction, RevealOutputChannelOn, State } from "vscode-languageclient";
import type { BaseLanguageClient, ClientCapabilities, ErrorHandler, StaticFeature } from "vscode-languageclient";
import type { Platform, Program } from "./platform";
import type { Status, Unavailable } from "./protocol";
import { reasonOf } from "./shared/thread";
import { loadProgram } from "./wasm/client";

/** A server that dies more often than this in a minute stays down. */
const RESTARTS = 2;

/** Where people write contracts. Flattenings and old versions in a diff are only highlighted. */
const SCHEMES = ["file", "untitled", "vscode-vfs", "vscode-remote"];

export function isContract(document: vscode.TextDocument | undefined): document is vscode.TextDocument {
  if (!document || document.isClosed || !SCHEMES.includes(document.uri.scheme)) return false;
  return document.languageId === "tca" || isMarkdownContract(document);
}

/** These stay Markdown, so that they keep its preview. Other Markdown files are left alone. */
export const MARKDOWN_CONTRACTS = { language: "markdown", pattern: "**/*.[tT][cC][aA].[mM][dD]" };

export function isMarkdownContract(document: vscode.TextDocument): boolean {
  return vscode.languages.match(MARKDOWN_CONTRACTS, document) > 0;
}

/** A contract's path or name without `.tca` or `.tca.md`. */
export function withoutEnding(path: string): string {
  return path.replace(/\.tca(\.md)?$/i, "");
}

/** Tells the server that this client shows statuses, timelines and diagrams. */
const views: StaticFeature = {
  fillClientCapabilities(capabilities: ClientCapabilities) {
    capabilities.experimental = { tcaStatus: true, tcaShowWitness: true, tcaShowDiagram: true };
  },
  initialize: () => undefined,
  getState: () => ({ kind: "static" }),
  clear: () => undefined,
};

/** The running server, and the latest status that it has sent for each open contract. */
export class Server {
  isDown = false;
  private client: BaseLanguageClient | undefined;
  private restarts = Promise.resolve();
  private readonly statuses = new Map<string, Status>();
  private readonly log = vscode.window.createOutputChannel("TCA");
  private readonly changes = new vscode.EventEmitter<vscode.Uri | undefined>();
  /** Names the contract whose status has changed, or nothing if the server has come or gone. */
  readonly onDidChange = this.changes.event;

  constructor(
    private readonly home: vscode.Uri,
    private readonly platform: Platform,
  ) {
    vscode.workspace.onDidCloseTextDocument((document) => this.statuses.delete(document.uri.toString()));
    vscode.window.onDidChangeVisibleTextEditors(() => this.nameVisibleContracts());
    vscode.window.onDidChangeActiveTextEditor(() => this.nameVisibleContracts());
  }

  /** The native program if there is one, and otherwise the same as WebAssembly. */
  async program(): Promise<Program> {
    return (await this.platform.findProgram(this.home)) ?? loadProgram(this.home, this.platform);
  }

  /** The latest status, which may be of an earlier version of the text. */
  status(contract: vscode.TextDocument): Status | undefined {
    return this.statuses.get(contract.uri.toString());
  }

  /** Gives null while the server is down or has not yet seen the contract. */
  async ask<T>(
    method: string,
    contract: vscode.TextDocument,
    params: object = {},
    cancellation?: vscode.CancellationToken,
  ): Promise<T | null> {
    await this.restarts;
    if (!this.client?.isRunning()) return null;
    const all = { textDocument: { uri: contract.uri.toString() }, ...params };
    // The client would send an absent token as a second parameter.
    return cancellation ? this.client.sendRequest(method, all, cancellation) : this.client.sendRequest(method, all);
  }

  /** For what may take long. Gives nothing if the user cancels it, or has been told why there is no answer. */
  async askWithProgress<T extends object>(
    title: string,
    method: string,
    contract: vscode.TextDocument,
    params: object = {},
  ): Promise<T | undefined> {
    const options = { title, location: vscode.ProgressLocation.Notification, cancellable: true };
    return vscode.window.withProgress(options, async (_, cancellation) => {
      let reason: string;
      try {
        const answer = await this.ask<T | Unavailable>(method, contract, params, cancellation);
        if (answer && !("unavailable" in answer)) return answer;
        reason = answer?.message ?? "The tca server is not running.";
      } catch (error) {
        reason = reasonOf(error);
      }
      // A notification would make a link of `[text](target)`, and the reason may quote the contract.
      if (!cancellation.isCancellationRequested) void vscode.window.showWarningMessage(reason.replaceAll("](", "] ("));
      return undefined;
    });
  }

  restart(): Promise<void> {
    return (this.restarts = this.restarts.then(() => this.stop()).then(() => this.start()));
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    // It throws if the server has already gone, which is all that was wanted.
    await client?.dispose().catch(() => undefined);
  }

  private async start(): Promise<void> {
    this.isDown = false;
    try {
      const client = (await this.program()).client({
        documentSelector: SCHEMES.flatMap((scheme) => [
          { scheme, language: "tca" },
          { scheme, ...MARKDOWN_CONTRACTS },
        ]),
        initializationOptions: vscode.workspace.getConfiguration("tca"),
        outputChannel: this.log,
        revealOutputChannelOn: RevealOutputChannelOn.Never,
        errorHandler: this.watchdog(),
      });
      this.client = client;
      client.registerFeature(views);
      client.onNotification("tca/status", (status: Status) => {
        const uri = vscode.Uri.parse(status.uri);
        this.statuses.set(uri.toString(), status);
        this.changes.fire(uri);
      });
      client.onDidChangeState(({ newState }) => {
        if (newState === State.Stopped) this.statuses.clear();
        this.changes.fire(undefined);
      });
      await client.start();
      this.nameVisibleContracts();
    } catch (error) {
      this.log.appendLine(String((error instanceof Error && error.cause) || error));
      void this.giveUp(reasonOf(error));
    }
  }

  /** The server checks these first, the active one before the others. */
  private nameVisibleContracts(): void {
    if (!this.client?.isRunning()) return;
    const { activeTextEditor, visibleTextEditors } = vscode.window;
    const visible = new Set([activeTextEditor, ...visibleTextEditors].map((editor) => editor?.document));
    const documents = [...visible].filter(isContract).map(({ uri }) => ({ uri: uri.toString() }));
    // A server that has just died is dealt with by the watchdog.
    this.client.sendNotification("tca/visibleDocuments", { documents }).catch(() => undefined);
  }

  private watchdog(): ErrorHandler {
    let deaths: number[] = [];
    return {
      error: () => ({ action: ErrorAction.Continue, handled: true }),
      closed: () => {
        deaths = [...deaths.filter((time) => Date.now() - time < 60_000), Date.now()];
        if (deaths.length <= RESTARTS) return { action: CloseAction.Restart, handled: true };
        void this.giveUp("the tca server keeps stopping. Restart it; if it stops again, its log may say why.");
        return { action: CloseAction.DoNotRestart, handled: true };
      },
    };
  }

  private async giveUp(reason: string): Promise<void> {
    this.isDown = true;
    this.changes.fire(undefined);
    const actions = {
      Restart: () => this.restart(),
      "Open Settings": () => vscode.commands.executeCommand("workbench.action.openSettings", "tca.server.path"),
      "Show Log": () => this.log.show(),
    };
    const titles = Object.keys(actions) as (keyof typeof actions)[];
    const choice = await vscode.window.showErrorMessage(`Contracts are not being checked: ${reason}`, ...titles);
    if (choice) await actions[choice]();
  }
}
