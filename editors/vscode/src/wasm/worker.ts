// Runs tca as WebAssembly, on a thread that can be stopped.
import { takeTasks } from "../shared/thread";
import type { KnownFile } from "./files";
import { FileNeeded, Instance, type Outcome } from "./instance";
import type { Needed, Rest, Task } from "./tasks";

const files = new Map<string, KnownFile>();
let server: Instance | undefined;

function perform(task: Task, send: (message: string) => void): Outcome | Rest {
  const start = (): Instance => new Instance(task.module, files, send);
  if (task.kind === "command") return start().run(task.args);
  if (task.kind === "decode") return start().decode(task.bytes);
  server ??= start();
  for (const message of task.messages) server.receive(message);
  return { milliseconds: server.work(task.maySearch), watched: [...server.watched] };
}

takeTasks((task: Task, send): Outcome | Rest | Needed => {
  for (const [path, file] of task.files) files.set(path, file);
  try {
    return perform(task, send);
  } catch (error) {
    if (error instanceof FileNeeded) return { needed: error.path };
    throw error;
  }
});
