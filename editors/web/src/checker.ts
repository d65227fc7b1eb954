// The editor's client of the language server, and what the server has last said of the open contract.
import { hoverTooltips, LSPClient, serverCompletion, type Transport } from "@codemirror/lsp-client";
import DOMPurify from "dompurify";
import type { Diagnostic, PublishDiagnosticsParams } from "vscode-languageserver-protocol";
import type { Status } from "../../vscode/src/protocol";
import type { Message } from "../../vscode/src/wasm/conversation";
import type { FileStore } from "../../vscode/src/wasm/files";
import { WasmServer } from "../../vscode/src/wasm/server";
import type { Engine } from "../../vscode/src/wasm/tasks";

/** A request may wait behind a search, which has a budget of its own. */
const PATIENCE_MS = 600_000;

const CAPABILITIES = {
  experimental: { tcaStatus: true, tcaShowWitness: true },
  textDocument: {
    publishDiagnostics: { relatedInformation: true },
    codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: [] } }, disabledSupport: true },
  },
};

/** The server's Markdown needs no more, and has no use for links or pictures. */
const HARMLESS = {
  ALLOWED_TAGS: "p br hr pre code span strong em ul ol li blockquote table thead tbody tr th td".split(" "),
  ALLOWED_ATTR: ["class"],
};

export interface Listener {
  onDiagnostics(diagnostics: Diagnostic[]): void;
  onStatus(): void;
}

export class Checker {
  readonly client: LSPClient;
  /** Why the server is not running. */
  failure: string | undefined;
  private latest: Status | undefined;

  constructor(engine: Engine, files: FileStore, listener: Listener) {
    this.client = new LSPClient({
      rootUri: "file:///",
      timeout: PATIENCE_MS,
      sanitizeHTML: (html) => DOMPurify.sanitize(html, HARMLESS),
      extensions: [{ clientCapabilities: CAPABILITIES }, hoverTooltips(), serverCompletion()],
      notificationHandlers: {
        "textDocument/publishDiagnostics": (_, published: PublishDiagnosticsParams) => {
          if (this.isCurrent(published)) listener.onDiagnostics(published.diagnostics);
          return true;
        },
        "tca/status": (_, status: Status) => {
          this.latest = status;
          this.failure = undefined;
          listener.onStatus();
          return true;
        },
      },
    });
    const subscribers = new Set<(message: string) => void>();
    const server = new WasmServer(engine, files, {
      receive: (message) => subscribers.forEach((subscriber) => subscriber(JSON.stringify(message))),
      onFailure: (reason) => {
        this.failure = reason;
        listener.onStatus();
      },
    });
    const transport: Transport = {
      send: (message) => server.send(JSON.parse(message) as Message),
      subscribe: (subscriber) => subscribers.add(subscriber),
      unsubscribe: (subscriber) => subscribers.delete(subscriber),
    };
    this.client.connect(transport);
  }

  /** Nothing until the text as it is now has one. */
  get status(): Status | undefined {
    return this.latest && this.isCurrent(this.latest) ? this.latest : undefined;
  }

  ask<T>(method: string, uri: string, params: object): Promise<T | null> {
    return this.client.request(method, { textDocument: { uri }, ...params });
  }

  private isCurrent({ uri, version }: { uri: string; version?: number }): boolean {
    return version !== undefined && this.client.workspace.getFile(uri)?.version === version;
  }
}
