import * as vscode from "vscode";
import { Changes } from "./changes";
import { draft, update } from "./drafts";
import { newContract } from "./examples";
import { FlattenedDocuments } from "./flattened";
import { Panel } from "./panel";
import type { Platform } from "./platform";
import type { ConflictKey, Position } from "./protocol";
import { Report } from "./report";
import { isContract, Server } from "./server";
import { suggestSnippets } from "./snippets";
import { StatusItem } from "./status";

let running: Server | undefined;

export async function activateOn(context: vscode.ExtensionContext, platform: Platform): Promise<void> {
  const server = new Server(context.extensionUri, platform);
  running = server;
  const panel = new Panel(context.extensionUri, server, platform);
  const flattened = new FlattenedDocuments(server);
  const report = new Report(server);
  const changes = new Changes(server, platform);

  /** Runs `action` on the contract that a command names, or else on the one being worked on. */
  const withContract = async (uri: unknown, action: (contract: vscode.TextDocument) => Promise<void>) => {
    const isNamed = typeof uri === "string" || uri instanceof vscode.Uri;
    const named = isNamed ? await vscode.workspace.openTextDocument(vscode.Uri.parse(uri.toString())) : undefined;
    const contract = [named, vscode.window.activeTextEditor?.document, panel.contract].find(isContract);
    if (contract) await action(contract);
    else void vscode.window.showInformationMessage("Open a contract (a .tca or .tca.md file) first.");
  };

  const { registerCommand } = vscode.commands;
  context.subscriptions.push(
    panel,
    flattened,
    report,
    changes,
    new StatusItem(server),
    suggestSnippets(),
    // The server passes a position or a conflict as the second argument, but a menu passes something else there.
    registerCommand("tca.showDiagram", (uri?: unknown, at?: object) =>
      withContract(uri, (contract) => panel.showDiagram(contract, at && "line" in at ? (at as Position) : undefined)),
    ),
    registerCommand("tca.showWitness", (uri?: unknown, key?: object) =>
      withContract(uri, (contract) =>
        panel.showTimeline(contract, key && "norms" in key ? (key as ConflictKey) : undefined),
      ),
    ),
    registerCommand("tca.showFlattened", (uri?: unknown) => withContract(uri, (contract) => flattened.open(contract))),
    registerCommand("tca.showReport", (uri?: unknown) => withContract(uri, (contract) => report.open(contract))),
    registerCommand("tca.saveReport", () => report.save()),
    registerCommand("tca.compareWithFile", (uri?: unknown) =>
      withContract(uri, (contract) => changes.sinceFile(contract)),
    ),
    registerCommand("tca.compareWithCommit", (uri?: unknown) =>
      withContract(uri, (contract) => changes.sinceLastCommit(contract)),
    ),
    registerCommand("tca.draft", (uri?: unknown) => draft(server, uri instanceof vscode.Uri ? uri : undefined)),
    registerCommand("tca.update", (uri?: unknown) => withContract(uri, (contract) => update(server, contract))),
    registerCommand("tca.newContract", () => newContract(context.extensionUri)),
    registerCommand("tca.restartServer", () => server.restart()),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("tca.server.path")) void server.restart();
    }),
  );
  // Any Markdown file activates the extension, and only a contract needs the server.
  if (vscode.workspace.textDocuments.some(isContract)) return server.restart();
  const waiting = vscode.workspace.onDidOpenTextDocument((document) => {
    if (!isContract(document)) return;
    waiting.dispose();
    void server.restart();
  });
  context.subscriptions.push(waiting);
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
