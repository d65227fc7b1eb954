// The site's WebAssembly build under Node, on the files of the repository.
import { readFileSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { inNode } from "../../vscode/src/desktop/threads";
import type { FileStore } from "../../vscode/src/wasm/files";
import type { Engine } from "../../vscode/src/wasm/tasks";

export const repository = resolve(__dirname, "../../..");
export const site = join(repository, "target/web");

export function nativeProgram(): string {
  if (!process.env.TCA_SERVER) throw new Error("TCA_SERVER is not set; run scripts/test-web.sh");
  return process.env.TCA_SERVER;
}

export function loadEngine(): Engine {
  const module = new WebAssembly.Module(readFileSync(join(site, "tca.wasm")));
  return { module, launch: inNode(join(site, "tca-worker.js")) };
}

export const repositoryFiles: FileStore = {
  version: (path) =>
    stat(join(repository, path)).then(
      ({ mtimeMs }) => String(mtimeMs),
      () => undefined,
    ),
  read: (path) => readFile(join(repository, path)),
  contracts: () => Promise.resolve([]),
};
