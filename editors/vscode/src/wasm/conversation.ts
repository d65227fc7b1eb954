// What a client and the server have told each other, so that a new instance of the server can go on where one stopped.
import { TextDocument, type TextDocumentContentChangeEvent } from "vscode-languageserver-textdocument";

type Id = number | string;

/** Only the parts that matter here. */
export interface Message {
  jsonrpc: string;
  id?: Id | null;
  method?: string;
  params?: {
    id?: Id;
    uri?: string;
    capabilities?: { window?: object; workspace?: { codeLens?: { refreshSupport?: boolean } } };
    textDocument?: { uri: string; languageId?: string; version?: number; text?: string };
    contentChanges?: TextDocumentContentChangeEvent[];
    diagnostics?: unknown[];
  };
  result?: unknown;
  error?: { code: number; message: string };
}

const CANCELLED = -32800;
const INTERNAL_ERROR = -32603;

/** Of these only the latest counts. */
const SETTINGS = ["initialize", "initialized", "workspace/didChangeConfiguration", "tca/visibleDocuments"];

export class Conversation {
  /** In order of arrival. */
  private setup: Message[] = [];
  /** The one that was edited last comes last. */
  private readonly documents = new Map<string, TextDocument>();
  /** The client's requests that have no answer yet. One is outdated once its document is edited. */
  private readonly unanswered = new Map<Id, { request: Message; isOutdated: boolean }>();
  private readonly withDiagnostics = new Set<string>();
  private hasRegistered = false;
  /** Counts the instances, each of which numbers its own requests from zero. */
  private instance = 0;

  constructor(private readonly tellClient: (message: Message) => void) {}

  /** Gives the message as the running instance should get it, or nothing if it was meant for an earlier one. */
  fromClient(message: Message): Message | undefined {
    const { id, method, params } = message;
    if (method === undefined) {
      const [instance, own] = String(id).split(":").map(Number);
      return instance === this.instance ? { ...message, id: own } : undefined;
    }
    if (id !== undefined && id !== null) this.unanswered.set(id, { request: message, isOutdated: false });
    // The server may be deep in a search, and the client should not wait for that.
    if (method === "$/cancelRequest" && params?.id !== undefined) this.refuse(params.id, CANCELLED, "Cancelled");
    if (SETTINGS.includes(method) || method === "workspace/didChangeWorkspaceFolders") {
      this.setup = this.setup.filter((earlier) => earlier.method !== method || !SETTINGS.includes(method));
      this.setup.push(method === "initialize" ? withoutProgress(message) : message);
      return this.setup.at(-1);
    }
    this.followDocument(message);
    return message;
  }

  fromServer(message: Message): void {
    const { id, method, params } = message;
    if (id === undefined || id === null) {
      if (method === "textDocument/publishDiagnostics" && params?.uri) this.withDiagnostics.add(params.uri);
      this.tellClient(message);
    } else if (method === undefined) {
      if (this.unanswered.delete(id)) this.tellClient(message);
    } else if (method !== "client/registerCapability" || !this.hasRegistered) {
      this.hasRegistered ||= method === "client/registerCapability";
      this.tellClient({ ...message, id: `${this.instance}:${id}` });
    }
  }

  /** Ties up what the last instance left, and gives the messages that bring a new one up to date. */
  resume(): Message[] {
    // A lens that says "checking" waits for word from the last instance.
    if (this.instance > 0 && this.setup[0]?.params?.capabilities?.workspace?.codeLens?.refreshSupport) {
      this.fromServer({ jsonrpc: "2.0", id: -1, method: "workspace/codeLens/refresh" });
    }
    this.instance++;
    for (const uri of [...this.withDiagnostics].filter((uri) => !this.documents.has(uri))) {
      this.withDiagnostics.delete(uri);
      this.tellClient({ jsonrpc: "2.0", method: "textDocument/publishDiagnostics", params: { uri, diagnostics: [] } });
    }
    for (const [id, { isOutdated }] of this.unanswered) {
      if (isOutdated) this.refuse(id, CANCELLED, "The contract was edited meanwhile. Please ask again.");
    }
    // The first to be opened is the first to be checked.
    const openings = [...this.documents.values()].reverse().map((document): Message => {
      const { uri, languageId, version } = document;
      const textDocument = { uri, languageId, version, text: document.getText() };
      return { jsonrpc: "2.0", method: "textDocument/didOpen", params: { textDocument } };
    });
    const requests = [...this.unanswered.values()].map(({ request }) => request);
    return [...this.setup, ...openings, ...requests.filter(({ method }) => method !== "initialize")];
  }

  /** Answers every open request with an error. */
  fail(reason: string): void {
    for (const id of this.unanswered.keys()) this.refuse(id, INTERNAL_ERROR, `a fault in tca: ${reason}`);
  }

  private refuse(id: Id, code: number, message: string): void {
    this.fromServer({ jsonrpc: "2.0", id, error: { code, message } });
  }

  private followDocument({ method, params }: Message): void {
    if (!params?.textDocument || !isEdit(method)) return;
    const { uri, languageId = "", version = 0, text = "" } = params.textDocument;
    const earlier = this.documents.get(uri);
    this.documents.delete(uri);
    if (method === "textDocument/didOpen") {
      this.documents.set(uri, TextDocument.create(uri, languageId, version, text));
    } else if (method === "textDocument/didChange" && earlier) {
      this.documents.set(uri, TextDocument.update(earlier, params.contentChanges ?? [], version));
    }
    for (const open of this.unanswered.values()) open.isOutdated ||= open.request.params?.textDocument?.uri === uri;
  }
}

/** Whether the message changes which texts there are to check. */
export function isEdit(method: string | undefined): boolean {
  return /^textDocument\/did(Open|Change|Close)$/.test(method ?? "");
}

/** An instance that is stopped could never end the progress that it had begun. `tca/status` says as much. */
function withoutProgress(initialize: Message): Message {
  const capabilities = initialize.params?.capabilities;
  const window = { ...capabilities?.window, workDoneProgress: false };
  return { ...initialize, params: { ...initialize.params, capabilities: { ...capabilities, window } } };
}
