// The language server as WebAssembly in a worker.
//
// A worker cannot hear a message while it computes, unless it shares memory, which a static host cannot allow. So when
// an edit finds it busy for long, it is stopped, and a new one is told all that the old one knew.
import { reasonOf, Stopped, Thread } from "../shared/thread";
import { Conversation, isEdit, type Message } from "./conversation";
import { type FileStore, KnownFiles } from "./files";
import type { Engine, Needed, Rest, Task } from "./tasks";

/** How long an edit waits for a search to end by itself, which keeps the results of earlier searches. */
const GRACE_MS = 200;
/** A search waits this long after a message, since an edit tends to be followed by a request for completions. */
const QUIET_MS = 30;

/** These look through the contracts that are not open. */
const ACROSS_WORKSPACE = /^(textDocument\/(references|rename)|workspace\/(symbol|willRenameFiles))$/;

export interface Client {
  receive(message: Message): void;
  /** The server has met a fault, and checks nothing until the next edit. */
  onFailure(reason: string): void;
}

export class WasmServer {
  private readonly conversation: Conversation;
  private readonly files: KnownFiles;
  private thread: Thread | undefined;
  private unsent: Message[] = [];
  private watched: string[] = [];
  private failure: string | undefined;
  private isWorking = false;
  private isStopped = false;
  private alarm: ReturnType<typeof setTimeout> | undefined;
  private interruption: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly store: FileStore,
    private readonly client: Client,
  ) {
    this.conversation = new Conversation((message) => client.receive(message));
    this.files = new KnownFiles(store);
  }

  /** Takes a message from the client, whose positions count UTF-16 units. */
  send(message: Message): void {
    const forServer = this.conversation.fromClient(message);
    if (isEdit(message.method)) this.failure = undefined;
    if (this.failure !== undefined) this.conversation.fail(this.failure);
    if (!forServer || this.failure !== undefined) return;
    this.unsent.push(forServer);
    if (!this.isWorking) this.wakeIn(0);
    else if (isEdit(message.method) || message.method === "shutdown") {
      this.interruption ??= setTimeout(() => this.discardWorker(), GRACE_MS);
    }
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.alarm);
    this.discardWorker();
  }

  private wakeIn(milliseconds: number): void {
    clearTimeout(this.alarm);
    if (!this.isStopped && milliseconds < Infinity) this.alarm = setTimeout(() => void this.work(), milliseconds);
  }

  private async work(): Promise<void> {
    this.isWorking = true;
    let rest = 0;
    try {
      rest = await this.step();
    } catch (error) {
      if (!(error instanceof Stopped)) this.fail(reasonOf(error));
    }
    this.isWorking = false;
    this.spareWorker();
    if (this.failure === undefined) this.wakeIn(this.unsent.length > 0 ? 0 : rest);
  }

  /** Delivers the messages that wait, or else lets the server search. Gives the milliseconds until the next step. */
  private async step(): Promise<number> {
    // A message that arrives meanwhile may need more files.
    for (let seen = -1; seen !== this.unsent.length;) {
      seen = this.unsent.length;
      await this.files.refresh(await this.pathsToRefresh());
    }
    if (this.isStopped) return Infinity;
    this.spareWorker();
    const isNew = !this.thread;
    const waiting = this.unsent.splice(0);
    const messages = (isNew ? this.conversation.resume() : waiting).map((message) => JSON.stringify(message));
    this.thread ??= new Thread(this.engine.launch, (sent) => this.conversation.fromServer(JSON.parse(sent) as Message));
    const maySearch = messages.length === 0;
    const { module } = this.engine;
    const task: Task = { kind: "serve", messages, maySearch, module, files: this.files.takeUnsent(isNew) };
    const outcome = await this.thread.ask<Rest | Needed>(task);
    if ("needed" in outcome) {
      this.discardWorker();
      await this.files.refresh([outcome.needed]);
      return 0;
    }
    this.watched = outcome.watched;
    return maySearch ? outcome.milliseconds : Math.max(outcome.milliseconds, QUIET_MS);
  }

  private async pathsToRefresh(): Promise<string[]> {
    const has = (methods: RegExp): boolean => this.unsent.some(({ method }) => methods.test(method ?? ""));
    if (has(ACROSS_WORKSPACE)) return [...this.files.paths, ...(await this.store.contracts())];
    if (has(/^textDocument\/did(Open|Close)$/)) return this.files.paths;
    return this.unsent.length > 0 ? [] : this.watched;
  }

  private spareWorker(): void {
    clearTimeout(this.interruption);
    this.interruption = undefined;
  }

  private discardWorker(): void {
    this.thread?.stop();
    this.thread = undefined;
  }

  private fail(reason: string): void {
    this.discardWorker();
    // An edit that has come meanwhile may have taken the cause away.
    if (this.unsent.some(({ method }) => isEdit(method))) return;
    this.failure = reason;
    this.conversation.fail(reason);
    this.client.onFailure(reason);
  }
}
