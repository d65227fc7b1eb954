// The site's WebAssembly build under Node, on the files of the repository.
import { readFileSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { inNode } from "../../vscode/src/desktop/threads";
import type { FileStore } from "../../vscode/src/wasm/files";
import type { Engine } from "../../vscode/src/wasm/tasks";

export const repository = resolve(__dirname, "../../..");
export const site = join(repository, "target/web");

/** The path of the native program, or of the WebAssembly module. */
export function built(variable: "TCA_SERVER" | "TCA_WASM"): string {
  const path = process.env[variable];
  if (!path) throw new Error(`${variable} is not set; run scripts/test-web.sh`);
  return path;
}

export function loadEngine(): Engine {
  const module = new WebAssembly.Module(readFileSync(built("TCA_WASM")));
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
