// Times `tca check` of each agreement in Chromium and natively. docs/performance.md has the method.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Outcome } from "../../vscode/src/wasm/instance";
import type { Task } from "../../vscode/src/wasm/tasks";
import { launchBrowser } from "../../vscode/test/workbench";
import { built, repository } from "./engine";
import { serveSite } from "./host";

const ROUNDS = 5;
/** In each round. The browser compiles the busiest functions well during the first few. */
const CHECKS = 12;

const corpus = join(repository, "tests/data/corpus");
const median = (values: number[]): number =>
  values.toSorted((first, second) => first - second)[values.length >> 1] ?? NaN;

/** Runs in the browser. Each check has a new instance of the module, so none finds the results of another. */
async function checkInWorker({
  args,
  text,
}: {
  args: string[];
  text: string;
}): Promise<{ time: number; output: string }> {
  const page = window as { loaded?: { module: WebAssembly.Module; worker: Worker } };
  const { module, worker } = (page.loaded ??= {
    module: await WebAssembly.compile(await (await fetch("tca.wasm")).arrayBuffer()),
    worker: new Worker("tca-worker.js"),
  });
  const files = new Map([[`/${args.at(-1) ?? ""}`, { stamp: 1, content: new TextEncoder().encode(text) }]]);
  const started = performance.now();
  worker.postMessage({ kind: "command", args, module, files } satisfies Task);
  const { data } = await new Promise<MessageEvent<{ result: Outcome }>>((resolve) => (worker.onmessage = resolve));
  return { time: performance.now() - started, output: data.result.output };
}

async function main(): Promise<void> {
  const host = await serveSite();
  const browser = await launchBrowser();
  console.log("| Agreement | Native | First check | Later checks |\n|---|---|---|---|");
  for (const name of readdirSync(corpus).filter((name) => name.endsWith(".tca"))) {
    const args = ["check", "--format=json", name];
    const text = readFileSync(join(corpus, name), "utf8");
    const times = { native: [] as number[], first: [] as number[], later: [] as number[] };
    for (let round = 0; round < ROUNDS; round++) {
      const page = await browser.newPage();
      await page.route("**/tca.wasm", (route) => route.fulfill({ path: built("TCA_WASM") }));
      // Any file of the site will do that runs nothing itself.
      await page.goto(`${host.address}app.css`);
      for (let check = 0; check < CHECKS; check++) {
        const { time, output } = await page.evaluate(checkInWorker, { args, text });
        if (check === 0) times.first.push(time);
        if (check >= CHECKS / 2) times.later.push(time);
        const started = performance.now();
        const { stdout } = spawnSync(built("TCA_SERVER"), args, { cwd: corpus, encoding: "utf8" });
        if (check >= CHECKS / 2) times.native.push(performance.now() - started);
        assert.equal(output, stdout);
      }
      await page.close();
    }
    const native = median(times.native);
    const ratio = (values: number[]): string => `${(median(values) / native).toFixed(1)}x`;
    console.log(`| ${name} | ${native.toFixed(0)} ms | ${ratio(times.first)} | ${ratio(times.later)} |`);
  }
  await browser.close();
  host.close();
}

void main();
