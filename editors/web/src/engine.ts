// Loads tca as WebAssembly, and the scripts of the workers.
import { inBrowser, type Launch } from "../../vscode/src/shared/thread";
import { decode } from "../../vscode/src/wasm/command";
import type { Engine } from "../../vscode/src/wasm/tasks";

async function fetchOwn(name: string): Promise<ArrayBuffer> {
  const response = await fetch(name);
  if (!response.ok) throw new Error(`${name} could not be loaded: status ${response.status}`);
  return response.arrayBuffer();
}

/** From a blob, a worker is bound by the page's content security policy, and can start again without the network. */
export async function launcher(script: string): Promise<Launch> {
  return inBrowser(URL.createObjectURL(new Blob([await fetchOwn(script)], { type: "text/javascript" })));
}

export async function loadEngine(): Promise<Engine> {
  // Compiling while it streams in would need a media type that not every host sends.
  const compiled = fetchOwn("tca.wasm").then((bytes) => WebAssembly.compile(bytes));
  const [module, launch] = await Promise.all([compiled, launcher("tca-worker.js")]);
  return { module, launch };
}

/** Plain UTF-8 needs no worker. */
export async function textOf(engine: Engine, bytes: Uint8Array): Promise<string> {
  const text = new TextDecoder().decode(bytes);
  return /[\0\uFFFD]/.test(text) ? decode(engine, bytes) : text;
}
