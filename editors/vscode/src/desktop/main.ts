// The extension on a computer, where it can run programs.
import type * as vscode from "vscode";
import { activateOn } from "../extension";
import { lastCommit } from "./git";
import { findProgram } from "./program";
import { inNode } from "./threads";

export { deactivate } from "../extension";

export function activate(context: vscode.ExtensionContext): Promise<void> {
  return activateOn(context, { launcher: (script) => inNode(script.fsPath), findProgram, lastCommit });
}
