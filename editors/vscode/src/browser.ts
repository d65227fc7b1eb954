// The extension in VS Code for the web, which can run no program.
import type * as vscode from "vscode";
import { activateOn } from "./extension";
import { inBrowser } from "./shared/thread";

export { deactivate } from "./extension";

export function activate(context: vscode.ExtensionContext): Promise<void> {
  return activateOn(context, {
    launcher: (script) => inBrowser(script.toString(true)),
    findProgram: () => Promise.resolve(undefined),
    lastCommit: () => Promise.reject(new Error("git cannot be run in a browser")),
  });
}
