// Flattened contracts as read-only documents that follow their source.
import * as vscode from "vscode";
import { nameOf } from "./platform";
import type { Unavailable } from "./protocol";
import { type Server, withoutEnding } from "./server";

const SCHEME = "tca-flattened";

export class FlattenedDocuments implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changes.event;
  private readonly listeners: vscode.Disposable[];

  constructor(private readonly server: Server) {
    this.listeners = [
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      server.onDidChange((source) => {
        if (source) this.changes.fire(flattenedUri(source));
      }),
    ];
  }

  async open(contract: vscode.TextDocument): Promise<void> {
    const document = await vscode.workspace.openTextDocument(flattenedUri(contract.uri));
    await vscode.window.showTextDocument(document, { viewColumn: vscode.ViewColumn.Beside, preview: false });
  }

  async provideTextDocumentContent(uri: vscode.Uri): Promise<string> {
    const source = vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri.query);
    if (!source) return "// Open the contract to see its flattening.\n";
    const answer = await this.server.ask<{ text: string } | Unavailable>("tca/flatten", source);
    if (!answer) return "// Waiting for the tca server.\n";
    return "text" in answer ? answer.text : `// ${answer.message}\n`;
  }

  dispose(): void {
    vscode.Disposable.from(this.changes, ...this.listeners).dispose();
  }
}

function flattenedUri(source: vscode.Uri): vscode.Uri {
  const path = `/${withoutEnding(nameOf(source.path))} (flattened).tca`;
  return vscode.Uri.from({ scheme: SCHEME, path, query: source.toString() });
}
