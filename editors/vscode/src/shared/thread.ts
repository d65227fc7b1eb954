// A worker that takes one task at a time and can be stopped in the middle of it, in a browser or in Node.

/** A running worker. */
export interface Port {
  postMessage(message: unknown): void;
  terminate(): unknown;
}

/** Starts a worker with one particular script, which is written for a browser. */
export type Launch = (onMessage: (message: unknown) => void, onError: (reason: string) => void) => Port;

/** A string is a notice that a task sends on its way. */
type Reply = string | { result: unknown } | { failure: string };

/** What a task fails with when its thread is stopped. */
export class Stopped extends Error {}

export class Thread {
  private readonly port: Port;
  private waiting: { resolve: (result: unknown) => void; reject: (error: Error) => void } | undefined;
  private ending: Error | undefined;

  constructor(launch: Launch, onNotice: (notice: string) => void = () => undefined) {
    const take = (reply: Reply): void => {
      if (this.ending) return;
      if (typeof reply === "string") onNotice(reply);
      else if ("failure" in reply) this.end(new Error(reply.failure));
      else this.waiting?.resolve(reply.result);
    };
    this.port = launch(
      (reply) => take(reply as Reply),
      (reason) => this.end(new Error(reason)),
    );
  }

  /** A failure ends the thread. */
  async ask<Result>(task: unknown): Promise<Result> {
    if (this.ending) throw this.ending;
    return (await new Promise<unknown>((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.port.postMessage(task);
    })) as Result;
  }

  stop(): void {
    this.end(new Stopped("it was stopped"));
  }

  private end(error: Error): void {
    this.ending ??= error;
    this.port.terminate();
    this.waiting?.reject(this.ending);
  }
}

/** From a blob, a worker is bound by the page's content security policy, and can start again without the network. */
export function inBrowser(script: BlobPart): Launch {
  const url = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  return (onMessage, onError) => {
    const worker = new Worker(url);
    worker.onmessage = ({ data }) => onMessage(data);
    worker.onerror = (event) => onError(event.message || "a worker could not be started");
    return worker;
  };
}

/** The worker's side. */
export function takeTasks(perform: (task: never, notify: (notice: string) => void) => unknown): void {
  const reply = (message: Reply): void => postMessage(message);
  globalThis.onmessage = async ({ data }: MessageEvent) => {
    try {
      reply({ result: await perform(data as never, reply) });
    } catch (error) {
      reply({ failure: reasonOf(error) });
    }
  };
}

export function reasonOf(error: unknown): string {
  return typeof error === "object" && error && "message" in error ? String(error.message) : String(error);
}
