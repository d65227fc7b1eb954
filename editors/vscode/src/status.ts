// The active contract's verdict in the status bar.
import * as vscode from "vscode";
import { isContract, type Server } from "./server";
import { describe, type Look } from "./shared/verdict";

/** A verdict stays this long after an edit, so that quick checks do not make it flicker. */
const GRACE_MS = 250;

const COMMANDS = {
  problems: "workbench.actions.view.problems",
  witness: "tca.showWitness",
  diagram: "tca.showDiagram",
};

interface Appearance {
  text: string;
  tooltip: string;
  command: string;
  background?: "warning" | "error";
}

export class StatusItem implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem("verdict", vscode.StatusBarAlignment.Left);
  private readonly listeners: vscode.Disposable[];
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly server: Server) {
    this.item.name = "TCA Verdict";
    this.listeners = [
      server.onDidChange(() => this.update()),
      vscode.window.onDidChangeActiveTextEditor(() => this.update()),
      vscode.window.onDidChangeVisibleTextEditors(() => this.update()),
      vscode.workspace.onDidOpenTextDocument(() => this.update()),
      vscode.workspace.onDidChangeTextDocument(() => {
        this.timer ??= setTimeout(() => this.update(), GRACE_MS);
      }),
    ];
    this.update();
  }

  private update(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    // No text editor is active while the diagram has the focus.
    const { activeTextEditor, visibleTextEditors } = vscode.window;
    const contract = (activeTextEditor ? [activeTextEditor] : visibleTextEditors)
      .map((editor) => editor.document)
      .find(isContract);
    if (!contract) {
      this.item.hide();
      return;
    }
    const status = this.server.status(contract);
    const { background, ...look } = this.server.isDown
      ? DOWN
      : appearanceOf(describe(status?.version === contract.version ? status : undefined));
    Object.assign(this.item, look);
    this.item.backgroundColor = background && new vscode.ThemeColor(`statusBarItem.${background}Background`);
    this.item.show();
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(this.item, ...this.listeners).dispose();
  }
}

const DOWN: Appearance = {
  text: "$(debug-disconnect) Not checked",
  tooltip: "The tca server is not running. Click to restart it.",
  command: "tca.restartServer",
  background: "error",
};

function appearanceOf({ icon, text, tooltip, leadsTo, background }: Look): Appearance {
  return { text: `$(${icon}) ${text}`, tooltip, command: COMMANDS[leadsTo], background };
}
