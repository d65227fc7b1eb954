// Times `tca check` of each agreement in Chromium and natively. docs/performance.md has the method.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import type { Outcome } from "../../vscode/src/wasm/instance";
import type { Task } from "../../vscode/src/wasm/tasks";
import { launchBrowser } from "../../vscode/test/workbench";
import { built, repository } from "./engine";
import { serveSite } from "./host";

const ROUNDS = 3;
/** In each round, of each kind. */
const CHECKS = 10;
/** The browser compiles the busiest functions again in the background, on the same core. */
const COMPILING_MS = 1500;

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

/** Node is slow to start a process, so a shell runs the checks. Gives the time of one, and the output of all. */
function checkNatively(args: string[]): { time: number; output: string } {
  const script = '"$0" "$@";'.repeat(CHECKS);
  const started = performance.now();
  const { stdout } = spawnSync("sh", ["-c", script, built("TCA_SERVER"), ...args], { cwd: corpus, encoding: "utf8" });
  return { time: (performance.now() - started) / CHECKS, output: stdout };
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
      const { time, output } = checkNatively(args);
      times.native.push(time);
      const page = await browser.newPage();
      await page.route("**/tca.wasm", (route) => route.fulfill({ path: built("TCA_WASM") }));
      // Any file of the site will do that runs nothing itself.
      await page.goto(`${host.address}app.css`);
      for (let check = 0; check < 3 * CHECKS; check++) {
        if (check > 0 && check % CHECKS === 0) await pause(COMPILING_MS);
        const inBrowser = await page.evaluate(checkInWorker, { args, text });
        assert.equal(inBrowser.output.repeat(CHECKS), output);
        if (check === 0) times.first.push(inBrowser.time);
        if (check >= 2 * CHECKS) times.later.push(inBrowser.time);
      }
      await page.close();
      await pause(COMPILING_MS);
    }
    const native = median(times.native);
    const ratio = (values: number[]): string => `${(median(values) / native).toFixed(1)}x`;
    console.log(`| ${name} | ${native.toFixed(0)} ms | ${ratio(times.first)} | ${ratio(times.later)} |`);
  }
  await browser.close();
  host.close();
}

void main();
