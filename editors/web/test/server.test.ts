// The server as WebAssembly: what it publishes, and what a client notices when its worker is replaced.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test, type TestContext } from "node:test";
import type { Diagnostic, WorkspaceEdit } from "vscode-languageserver-protocol";
import type { Status } from "../../vscode/src/protocol";
import type { Launch } from "../../vscode/src/shared/thread";
import type { Message } from "../../vscode/src/wasm/conversation";
import { WasmServer } from "../../vscode/src/wasm/server";
import { eventually } from "../../vscode/test/workbench";
import { built, loadEngine, repository } from "./engine";
import { SLOW } from "./slow";

const engine = loadEngine();
const URI = "file:///deal.tca";
const MASTER = "party A\naction pay, stop\nrule ban: after A.stop, A must not stop\n";
const ORDER = 'import "terms/master.tca"\nrule right: A may pay\n';

class Client {
  readonly received: Message[] = [];
  readonly failures: string[] = [];
  readonly files = new Map<string, string>();
  /** For each worker that was started, a way to make it fail. */
  readonly workers: ((reason: string) => void)[] = [];
  private readonly server: WasmServer;
  private lastId = 0;

  constructor(context: TestContext, budget?: number) {
    const launch: Launch = (onMessage, onError) => {
      this.workers.push(onError);
      return engine.launch(onMessage, onError);
    };
    const store = {
      version: (path: string) => Promise.resolve(this.files.get(path)),
      read: (path: string) => Promise.resolve(Buffer.from(this.files.get(path) ?? "")),
      contracts: () => Promise.resolve([...this.files.keys()]),
    };
    this.server = new WasmServer({ ...engine, launch }, store, {
      receive: (message) => this.received.push(message),
      onFailure: (reason) => this.failures.push(reason),
    });
    context.after(() => this.server.stop());
    const capabilities = { experimental: { tcaStatus: true } };
    this.ask("initialize", { capabilities, rootUri: "file:///", initializationOptions: { budget } });
    this.tell("initialized", {});
  }

  tell(method: string, params: object, id?: number): void {
    this.server.send({ jsonrpc: "2.0", id, method, params });
  }

  ask(method: string, params: object): number {
    this.tell(method, params, ++this.lastId);
    return this.lastId;
  }

  open(text: string, uri = URI): void {
    this.tell("textDocument/didOpen", { textDocument: { uri, languageId: "tca", version: 1, text } });
  }

  change(version: number, change: object): void {
    this.tell("textDocument/didChange", { textDocument: { uri: URI, version }, contentChanges: [change] });
  }

  answer(id: number): Promise<Message> {
    return eventually(() => this.received.find((message) => message.id === id) ?? assert.fail(`no answer to ${id}`));
  }

  /** The parameters of each such notification so far. */
  all<T>(method: string, uri = URI): T[] {
    return this.received
      .filter((it) => it.method === method && it.params?.uri === uri)
      .map(({ params }) => params as T);
  }

  diagnostics(uri = URI): Diagnostic[] | undefined {
    return this.all<{ diagnostics: Diagnostic[] }>("textDocument/publishDiagnostics", uri).at(-1)?.diagnostics;
  }

  async verdict(version: number, summary: string, uri = URI): Promise<void> {
    await eventually(() => {
      const status = this.all<Status>("tca/status", uri).at(-1);
      assert.deepEqual([status?.version, status?.verdict?.summary], [version, summary]);
    });
  }

  /** Returns when the conflict that is quick to find has been published, and the search goes on. */
  async startSlowSearch(): Promise<void> {
    this.open(SLOW);
    await eventually(() => assert.ok(this.diagnostics()?.some(({ code }) => code === "conflict")));
    assert.equal(this.all<Status>("tca/status").at(-1)?.state, "checking");
  }
}

const ENDLESS = 1e9;
const fromLine = (line: number) => ({ start: { line, character: 0 }, end: { line: 1e6, character: 0 } });

test("it publishes the findings of the native tca check for each agreement", async (t) => {
  const client = new Client(t);
  const corpus = join(repository, "tests/data/corpus");
  for (const name of readdirSync(corpus).filter((name) => name.endsWith(".tca"))) {
    const { stdout } = spawnSync(built("TCA_SERVER"), ["check", "--format=github", name], {
      cwd: corpus,
      encoding: "utf8",
    });
    const lines = [...stdout.matchAll(/^::\w+ .*?\bline=(\d+)/gm)].map(([, line]) => Number(line));
    assert.ok(lines.length > 0, name);
    const uri = `file:///${name}`;
    client.open(readFileSync(join(corpus, name), "utf8"), uri);
    await eventually(() => {
      const published = client.diagnostics(uri)?.map(({ range }) => range.start.line + 1) ?? [];
      assert.deepEqual(
        lines.filter((line) => !published.includes(line)),
        [],
        name,
      );
    });
  }
});

test("an edit cancels a search that would never end, and the edits before it still hold", async (t) => {
  const client = new Client(t, ENDLESS);
  await client.startSlowSearch();
  const outdated = client.ask("textDocument/hover", {
    textDocument: { uri: URI },
    position: { line: 2, character: 6 },
  });
  client.change(2, { range: fromLine(4), text: "" });
  client.change(3, { range: fromLine(3), text: "rule ban: Clerk may file\n" });
  const fresh = client.ask("textDocument/hover", { textDocument: { uri: URI }, position: { line: 3, character: 6 } });
  await client.verdict(3, "no conflicts");
  assert.match(JSON.stringify((await client.answer(fresh)).result), /Clerk may file/);
  await client.answer(outdated);
  assert.ok(client.workers.length > 1);
  const answered = client.received.flatMap(({ id, method }) => (method ? [] : [id]));
  assert.deepEqual(answered.toSorted(), [1, outdated, fresh]);
});

test("a request that is cancelled during a search is answered at once, and closing takes the findings back", async (t) => {
  const client = new Client(t, ENDLESS);
  await client.startSlowSearch();
  const id = client.ask("tca/report", { textDocument: { uri: URI } });
  client.tell("$/cancelRequest", { id });
  assert.equal((await client.answer(id)).error?.code, -32800);
  client.tell("textDocument/didClose", { textDocument: { uri: URI } });
  await eventually(() => assert.deepEqual(client.diagnostics(), []));
});

test("an import is read before anything is said of it, and followed when it changes", async (t) => {
  const client = new Client(t);
  client.files.set("/terms/master.tca", MASTER);
  client.open(ORDER);
  await client.verdict(1, "no conflicts");
  assert.ok(client.all<Status>("tca/status").every(({ state }) => state !== "errors"));
  client.files.set("/terms/master.tca", MASTER.replace("not stop", "not pay"));
  await client.verdict(1, "1 conflict");
  client.files.delete("/terms/master.tca");
  await eventually(() => assert.match(client.diagnostics()?.[0]?.message ?? "", /master\.tca.*No such file/));
});

test("a rename reaches a contract that is not open, as that is now", async (t) => {
  const client = new Client(t);
  const uri = "file:///terms/master.tca";
  client.open(MASTER, uri);
  for (const blankLines of [0, 2]) {
    client.files.set("/the order.tca", "\n".repeat(blankLines) + ORDER);
    const params = { textDocument: { uri }, position: { line: 1, character: 8 }, newName: "settle" };
    const { changes } = (await client.answer(client.ask("textDocument/rename", params))).result as WorkspaceEdit;
    assert.deepEqual(
      changes?.["file:///the%20order.tca"]?.map(({ range }) => range.start.line),
      [blankLines + 1],
    );
  }
});

test("a failure is reported and fails the requests, until an edit starts the server again", async (t) => {
  const client = new Client(t, ENDLESS);
  await client.startSlowSearch();
  const before = client.ask("tca/report", { textDocument: { uri: URI } });
  client.workers.at(-1)?.("out of memory");
  await eventually(() => assert.deepEqual(client.failures, ["out of memory"]));
  const after = client.ask("tca/flatten", { textDocument: { uri: URI } });
  for (const id of [before, after])
    assert.equal((await client.answer(id)).error?.message, "a fault in tca: out of memory");
  client.change(2, { text: MASTER });
  await client.verdict(2, "no conflicts");
});
