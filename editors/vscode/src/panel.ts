// The one diagram panel, which follows the active contract.
import * as vscode from "vscode";
import { page } from "./page";
import { nameOf, type Platform } from "./platform";
import type { ConflictKey, Gesture, Place, Position, Range } from "./protocol";
import { isContract, type Server, withoutEnding } from "./server";
import { Director, type Subject } from "./shared/director";
import { Layout } from "./shared/layout";
import { Stage } from "./shared/stage";

const VIEW_TYPE = "tca.diagram";

export class Panel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  /** The one that the stage's director follows. */
  contract: vscode.TextDocument | undefined;
  private readonly stage = new Stage({
    isVisible: () => this.panel?.visible ?? false,
    show: (scene) => void this.panel?.webview.postMessage(scene),
    reveal: async (place) => this.contract && reveal(this.contract, place),
    save: (svg) => this.contract && save(this.contract, svg),
  });
  private readonly dist: vscode.Uri;
  private readonly layout: Layout;
  private readonly listeners: vscode.Disposable[];

  constructor(
    home: vscode.Uri,
    private readonly server: Server,
    platform: Platform,
  ) {
    this.dist = vscode.Uri.joinPath(home, "dist");
    this.layout = new Layout(() => platform.launcher(vscode.Uri.joinPath(this.dist, "layout-worker.js")));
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
    panel.webview.onDidReceiveMessage((gesture: Gesture) => this.stage.respond(gesture));
    panel.onDidChangeViewState(() => this.refresh());
    panel.onDidDispose(() => (this.panel = this.contract = this.stage.director = undefined));
  }

  private direct(contract: vscode.TextDocument, cursor: Position): Director {
    if (this.contract !== contract) this.stage.director = undefined;
    this.contract = contract;
    const director = (this.stage.director ??= new Director(this.subject(contract), cursor, this.layout));
    if (this.panel) this.panel.title = `Diagram: ${nameOf(contract.uri.path)}`;
    director.cursor = cursor;
    return director;
  }

  private subject(contract: vscode.TextDocument): Subject {
    const { Dark, HighContrast } = vscode.ColorThemeKind;
    return {
      uri: contract.uri.toString(),
      ask: (method, params) => this.server.ask(method, contract, params),
      isServerDown: () => this.server.isDown,
      isDark: () => [Dark, HighContrast].includes(vscode.window.activeColorTheme.kind),
    };
  }

  private follow(editor: vscode.TextEditor | undefined): void {
    if (!this.panel || !editor || !isContract(editor.document)) return;
    this.direct(editor.document, editor.selection.active);
    void this.refresh();
  }

  private refresh(): Promise<void> {
    return this.stage.refresh();
  }

  dispose(): void {
    vscode.Disposable.from(this.layout, ...this.listeners).dispose();
  }
}

function toRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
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
