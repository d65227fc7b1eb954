// The one diagram panel, which follows the active contract.
import { posix } from "node:path";
import * as vscode from "vscode";
import { Director, toRange } from "./director";
import { Layout } from "./layout";
import { page } from "./page";
import type { ConflictKey, Gesture, Place, Position } from "./protocol";
import { isContract, type Server, withoutEnding } from "./server";

const VIEW_TYPE = "tca.diagram";

export class Panel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private director: Director | undefined;
  private refreshing: Promise<void> | undefined;
  private isOutdated = false;
  private gestures = 0;
  private readonly dist: vscode.Uri;
  private readonly layout: Layout;
  private readonly listeners: vscode.Disposable[];

  constructor(
    home: vscode.Uri,
    private readonly server: Server,
  ) {
    this.dist = vscode.Uri.joinPath(home, "dist");
    this.layout = new Layout(vscode.Uri.joinPath(this.dist, "layout-worker.js").fsPath);
    this.listeners = [
      server.onDidChange((uri) => {
        if (!uri || uri.toString() === this.contract?.uri.toString()) void this.refresh();
      }),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (document === this.contract) void this.refresh();
      }),
      vscode.window.onDidChangeActiveColorTheme(() => void this.refresh()),
      vscode.window.onDidChangeActiveTextEditor((editor) => this.follow(editor)),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => this.follow(textEditor)),
      vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, {
        deserializeWebviewPanel: (panel) => {
          this.adopt(panel);
          this.follow(vscode.window.visibleTextEditors.find((editor) => isContract(editor.document)));
          return Promise.resolve();
        },
      }),
    ];
  }

  get contract(): vscode.TextDocument | undefined {
    return this.director?.contract;
  }

  showDiagram(contract: vscode.TextDocument, at: Position | undefined): Promise<void> {
    const director = this.open(contract);
    director.cursor = at ?? director.cursor;
    director.choose({ flat: director.flat });
    return this.refresh();
  }

  showTimeline(contract: vscode.TextDocument, key: ConflictKey | undefined): Promise<void> {
    const director = this.open(contract);
    const { line, character } = director.cursor;
    director.choose({ key: key ?? { position: { line, character } } });
    return this.refresh();
  }

  private open(contract: vscode.TextDocument): Director {
    if (this.panel) {
      this.panel.reveal(undefined, true);
    } else {
      const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
      this.adopt(vscode.window.createWebviewPanel(VIEW_TYPE, "Diagram", beside, { retainContextWhenHidden: true }));
    }
    return this.direct(contract, editorOf(contract)?.selection.active ?? { line: 0, character: 0 });
  }

  private adopt(panel: vscode.WebviewPanel): void {
    this.panel?.dispose();
    this.panel = panel;
    panel.webview.options = { enableScripts: true, localResourceRoots: [this.dist] };
    panel.webview.html = page(panel.webview, this.dist);
    panel.webview.onDidReceiveMessage((gesture: Gesture) => this.respond(gesture));
    panel.onDidChangeViewState(() => this.refresh());
    panel.onDidDispose(() => (this.panel = this.director = undefined));
  }

  private direct(contract: vscode.TextDocument, cursor: Position): Director {
    if (this.director?.contract !== contract) this.director = new Director(contract, cursor, this.server, this.layout);
    if (this.panel) this.panel.title = `Diagram: ${posix.basename(contract.uri.path)}`;
    this.director.cursor = cursor;
    return this.director;
  }

  private follow(editor: vscode.TextEditor | undefined): void {
    if (!this.panel || !editor || !isContract(editor.document)) return;
    this.direct(editor.document, editor.selection.active);
    void this.refresh();
  }

  /** Works on one scene at a time. Whatever changes meanwhile costs one more. */
  private refresh(): Promise<void> {
    this.isOutdated = true;
    return (this.refreshing ??= this.catchUp());
  }

  private async catchUp(): Promise<void> {
    while (this.isOutdated) {
      // Lets the client send the edit first, and joins an edit with the cursor's move.
      await new Promise((resolve) => setTimeout(resolve, 10));
      this.isOutdated = false;
      const { director } = this;
      if (!director || !this.panel?.visible) continue;
      const { gestures } = this;
      const scene = await director.scene();
      // A scene from before a click would undo that click for a moment.
      if (director === this.director && gestures === this.gestures) void this.panel.webview.postMessage(scene);
    }
    this.refreshing = undefined;
  }

  private async respond(gesture: Gesture): Promise<void> {
    const { director } = this;
    if (!director) return;
    switch (gesture.kind) {
      case "ready":
        break;
      case "revealPlace":
        return reveal(director.contract, director.place(gesture.id));
      case "reveal":
        return reveal(director.contract, gesture.place);
      case "save":
        return save(director.contract, gesture.svg);
      case "flat":
        director.choose({ flat: gesture.flat });
        break;
      case "openTimeline":
        director.choose({ key: { conflict: gesture.conflict } });
        break;
      case "closeTimeline":
        director.choose({});
        break;
      case "step":
        director.step = gesture.step;
        break;
    }
    this.gestures++;
    return this.refresh();
  }

  dispose(): void {
    vscode.Disposable.from(this.layout, ...this.listeners).dispose();
  }
}

function editorOf(contract: vscode.TextDocument): vscode.TextEditor | undefined {
  const { activeTextEditor, visibleTextEditors } = vscode.window;
  return [activeTextEditor, ...visibleTextEditors].find((editor) => editor?.document === contract);
}

async function reveal(contract: vscode.TextDocument, place: Place | undefined): Promise<void> {
  const uri = place?.uri ? vscode.Uri.parse(place.uri) : contract.uri;
  const viewColumn = editorOf(contract)?.viewColumn ?? vscode.ViewColumn.One;
  await vscode.window.showTextDocument(uri, { viewColumn, selection: place && toRange(place.range) });
}

async function save(contract: vscode.TextDocument, svg: string): Promise<void> {
  const beside = contract.uri.with({ path: `${withoutEnding(contract.uri.path)}.svg` });
  const target = await vscode.window.showSaveDialog({
    defaultUri: contract.isUntitled ? undefined : beside,
    filters: { "SVG image": ["svg"] },
  });
  try {
    if (target) await vscode.workspace.fs.writeFile(target, new TextEncoder().encode(svg));
  } catch (error) {
    void vscode.window.showErrorMessage(`The diagram was not saved: ${String(error)}`);
  }
}
