// Runs one of tca's commands as WebAssembly, in a worker of its own.
import { Thread } from "../shared/thread";
import { type FileStore, KnownFiles } from "./files";
import type { Outcome } from "./instance";
import type { Engine, Needed, Task } from "./tasks";

/** As `tca` with these arguments, in the root of `store`. Also gives the paths that it has asked for. */
export async function runCommand(
  { module, launch }: Engine,
  store: FileStore,
  args: string[],
  signal?: AbortSignal,
): Promise<Outcome & { paths: string[] }> {
  signal?.throwIfAborted();
  const thread = new Thread(launch);
  signal?.addEventListener("abort", () => thread.stop());
  const files = new KnownFiles(store);
  try {
    for (;;) {
      const task: Task = { kind: "command", args, module, files: files.takeUnsent(false) };
      const outcome = await thread.ask<Outcome | Needed>(task);
      if (!("needed" in outcome)) return { ...outcome, paths: files.paths };
      await files.refresh([outcome.needed]);
    }
  } finally {
    thread.stop();
  }
}

/** The text of a file, in whichever encoding tca finds it to be. Fails with the reason if it is no text. */
export async function decode({ module, launch }: Engine, bytes: Uint8Array): Promise<string> {
  const thread = new Thread(launch);
  try {
    const task: Task = { kind: "decode", bytes, module, files: new Map() };
    const { status, output, remarks } = await thread.ask<Outcome>(task);
    if (status !== 0) throw new Error(remarks);
    return output;
  } finally {
    thread.stop();
  }
}
