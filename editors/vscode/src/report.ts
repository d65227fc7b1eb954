// The report for those who sign the contract off, in a panel that runs no script and follows the contract's text.
import * as vscode from "vscode";
import { nameOf } from "./platform";
import type { Unavailable } from "./protocol";
import { type Server, withoutEnding } from "./server";

interface Page {
  html: string;
}

/** A report costs more than a check, so it waits for a pause in the typing. */
const PAUSE_MS = 300;

const NOTICES = {
  changed: "The contract has changed. This report is of its earlier text, and will be renewed.",
  errors: "The contract has errors. This report is of its earlier text, and will be renewed once they are corrected.",
  closed: "The contract is closed. This report is of its text as it last was in the editor.",
  failed: "This report is of an earlier text, and could not be renewed. Run TCA: Open Report to see why.",
};

export class Report implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private shown: { contract: vscode.Uri; html: string } | undefined;
  private isOutdated = false;
  /** Cancels the renewal that is waiting or under way. */
  private renewal: vscode.CancellationTokenSource | undefined;
  private readonly listeners: vscode.Disposable[];

  constructor(private readonly server: Server) {
    const follow = (uri: vscode.Uri | undefined): void => {
      if (!uri || uri.toString() === this.shown?.contract.toString()) this.follow();
    };
    this.listeners = [
      // A new status may also mean that an imported file or a setting has changed.
      server.onDidChange(follow),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (contentChanges.length > 0) follow(document.uri);
      }),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => follow(uri)),
    ];
  }

  async open(contract: vscode.TextDocument): Promise<void> {
    const { version } = contract;
    const status = this.server.status(contract);
    const page = await this.write(contract);
    if (!page) return;
    const title = `Report: ${nameOf(contract.uri.path)}`;
    if (!this.panel) {
      const options = { localResourceRoots: [], enableFindWidget: true };
      this.panel = vscode.window.createWebviewPanel("tca.report", title, vscode.ViewColumn.Beside, options);
      this.panel.onDidChangeViewState(() => {
        if (this.isOutdated) this.follow();
      });
      this.panel.onDidDispose(() => {
        this.renewal?.cancel();
        this.panel = this.shown = undefined;
      });
    }
    this.renewal?.cancel();
    this.shown = { contract: contract.uri, html: page.html };
    this.panel.title = title;
    this.show(undefined);
    this.panel.reveal();
    if (contract.version !== version || this.server.status(contract) !== status) this.follow();
  }

  /** A panel cannot print, and a browser can. The page is written afresh, since the one shown may lag behind. */
  async save(): Promise<void> {
    if (!this.shown) return;
    const { contract } = this.shown;
    const beside = contract.with({ path: `${withoutEnding(contract.path)}.html` });
    const target = await vscode.window.showSaveDialog({
      defaultUri: contract.scheme === "untitled" ? undefined : beside,
      filters: { "Web page": ["html"] },
    });
    if (!target) return;
    try {
      const page = await this.write(await vscode.workspace.openTextDocument(contract));
      if (page) await vscode.workspace.fs.writeFile(target, new TextEncoder().encode(page.html));
    } catch (error) {
      void vscode.window.showErrorMessage(`The report was not saved: ${String(error)}`);
    }
  }

  dispose(): void {
    vscode.Disposable.from(...this.listeners).dispose();
    this.panel?.dispose();
  }

  private write(contract: vscode.TextDocument): Promise<Page | undefined> {
    return this.server.askWithProgress<Page>("Writing the report", "tca/report", contract);
  }

  /** Marks the page as outdated at once, and renews it when the contract has its verdict and the panel is in view. */
  private follow(): void {
    if (!this.shown) return;
    this.renewal?.cancel();
    const uri = this.shown.contract.toString();
    const contract = vscode.workspace.textDocuments.find((open) => open.uri.toString() === uri && !open.isClosed);
    if (!contract) {
      this.show(NOTICES.closed);
      return;
    }
    if (this.server.isDown) {
      this.show(NOTICES.failed);
      return;
    }
    const latest = this.server.status(contract);
    const status = latest?.version === contract.version ? latest : undefined;
    this.show(status?.state === "errors" ? NOTICES.errors : NOTICES.changed);
    if (status?.verdict && this.panel?.visible) {
      this.renewal = new vscode.CancellationTokenSource();
      void this.renew(contract, this.renewal.token);
    }
  }

  private async renew(contract: vscode.TextDocument, cancellation: vscode.CancellationToken): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    const isWanted = (): boolean => !cancellation.isCancellationRequested;
    if (!isWanted()) return;
    const answer = await this.server
      .ask<Page | Unavailable>("tca/report", contract, {}, cancellation)
      .catch(() => null);
    if (!isWanted()) return;
    if (!answer || !("html" in answer)) {
      this.show(NOTICES.failed);
      return;
    }
    this.shown = { contract: contract.uri, html: answer.html };
    this.show(undefined);
  }

  /** The page's own style sheet dims all that follows a notice. */
  private show(notice: string | undefined): void {
    if (!this.panel || !this.shown) return;
    this.isOutdated = notice !== undefined;
    const banner = notice ? `<p class="outdated" role="status">${notice}</p>` : "";
    this.panel.webview.html = this.shown.html.replace("<body>", `<body>${banner}`);
  }
}
