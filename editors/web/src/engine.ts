// Loads tca as WebAssembly, and the scripts of the workers.
import { XzReadableStream } from "xz-decompress";
import { inBrowser, type Launch } from "../../vscode/src/shared/thread";
import { decode } from "../../vscode/src/wasm/command";
import type { Engine } from "../../vscode/src/wasm/tasks";

async function fetchOwn(name: string): Promise<Blob> {
  const response = await fetch(name);
  if (!response.ok) throw new Error(`${name} could not be loaded: status ${response.status}`);
  return response.blob();
}

export async function launcher(script: string): Promise<Launch> {
  return inBrowser(await fetchOwn(script));
}

export async function loadEngine(): Promise<Engine> {
  const [module, launch] = await Promise.all([loadModule(), launcher("tca-worker.js")]);
  return { module, launch };
}

/** Packed with xz, it is a third smaller than with gzip, and no host needs to be set up to compress it. */
async function loadModule(): Promise<WebAssembly.Module> {
  const packed = await fetchOwn("tca.wasm.xz");
  return WebAssembly.compile(await new Response(new XzReadableStream(packed.stream())).arrayBuffer());
}

/** Plain UTF-8 needs no worker. */
export async function textOf(engine: Engine, bytes: Uint8Array): Promise<string> {
  const text = new TextDecoder().decode(bytes);
  return /[\0\uFFFD]/.test(text) ? decode(engine, bytes) : text;
}
