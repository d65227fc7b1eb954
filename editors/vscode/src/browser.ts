// The extension in VS Code for the web, which can run no program.
import * as vscode from "vscode";
import { activateOn } from "./extension";
import { inBrowser } from "./shared/thread";

export { deactivate } from "./extension";

export function activate(context: vscode.ExtensionContext): Promise<void> {
  return activateOn(context, {
    // VS Code refuses to start a worker from the address of an extension that a remote computer holds.
    launcher: async (script) => inBrowser((await vscode.workspace.fs.readFile(script)) as Uint8Array<ArrayBuffer>),
    findProgram: () => Promise.resolve(undefined),
    lastCommit: () => Promise.reject(new Error("git cannot be run in a browser")),
  });
}
