// The active contract's verdict in the status bar.
import * as vscode from "vscode";
import type { Status } from "./protocol";
import { isContract, type Server } from "./server";

/** A verdict stays this long after an edit, so that quick checks do not make it flicker. */
const GRACE_MS = 250;

const PROBLEMS = "workbench.actions.view.problems";
const SHOW_PROBLEMS = { tooltip: "Show the problems", command: PROBLEMS };
const SHOW_WITNESS = { tooltip: "Show how this happens", command: "tca.showWitness" };

interface Look {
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
      : describe(status?.version === contract.version ? status : undefined);
    Object.assign(this.item, look);
    this.item.backgroundColor = background && new vscode.ThemeColor(`statusBarItem.${background}Background`);
    this.item.show();
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(this.item, ...this.listeners).dispose();
  }
}

const DOWN: Look = {
  text: "$(debug-disconnect) Not checked",
  tooltip: "The tca server is not running. Click to restart it.",
  command: "tca.restartServer",
  background: "error",
};

function describe(status: Status | undefined): Look {
  if (!status || status.state === "checking") {
    return { text: "$(sync~spin) Checking", tooltip: "Looking for conflicts", command: PROBLEMS };
  }
  if (status.state === "errors") {
    return {
      text: "$(error) Has errors",
      tooltip: "Correct the errors to get a verdict",
      command: PROBLEMS,
      background: "error",
    };
  }
  const { verdict } = status;
  const onClick = status.conflicts > 0 ? SHOW_WITNESS : SHOW_PROBLEMS;
  const text = summary(status);
  if (verdict?.worst === "impossible") return { text: `$(error) ${text}`, ...onClick, background: "error" };
  if (verdict?.worst === "dead-end") return { text: `$(error) ${text}`, ...onClick, background: "warning" };
  if (verdict?.worst === "failed") return { text: `$(warning) ${text}`, ...SHOW_PROBLEMS, background: "warning" };
  if (status.state === "unsettled" || verdict?.worst === "unsettled") {
    return {
      text: `$(question) ${text}`,
      tooltip: "Something is neither shown nor ruled out. Its warning says why.",
      command: PROBLEMS,
      background: "warning",
    };
  }
  if (verdict?.worst === "tolerated") return { text: `$(info) ${text}`, ...onClick };
  if (status.conflicts > 0) return { text: `$(warning) ${text}`, ...onClick, background: "warning" };
  if (!verdict) return { text: "$(sync~spin) Checking", tooltip: "Looking for dead ends", command: PROBLEMS };
  return {
    text: `$(check) ${text}`,
    tooltip: "Every possible run was checked. Click for the diagram.",
    command: "tca.showDiagram",
  };
}

/** The server's own words, or the counts so far while it is still grading. */
function summary({ verdict, conflicts, possible }: Status): string {
  if (verdict) return verdict.summary.charAt(0).toUpperCase() + verdict.summary.slice(1);
  const counts = Object.entries({ conflict: conflicts, "possible conflict": possible });
  return counts
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => `${count} ${noun}${count === 1 ? "" : "s"}`)
    .join(", ");
}
