// The WebAssembly build prints what the native one does.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { runCommand } from "../../vscode/src/wasm/command";
import { built, loadEngine, repository, repositoryFiles } from "./engine";

const engine = loadEngine();

function contractsIn(folder: string): string[] {
  const names = readdirSync(join(repository, folder)).filter((name) => name.endsWith(".tca"));
  assert.ok(names.length >= 5, folder);
  return names.map((name) => `${folder}/${name}`);
}

const corpus = contractsIn("tests/data/corpus");
const contracts = [...contractsIn("examples"), ...corpus, "tests/data/supply.tca.md"];
const log = "examples/service-agreement.tca examples/service-agreement.csv --as-of 2026-03-25";

const commands = [
  ...contracts.map((path) => `check --format json ${path}`),
  "check --format json --fixes examples/resource.tca",
  "check --format json examples/absent.tca",
  "check --no-such-flag",
  "export --format html examples/hipaa-breach.tca",
  "diff --format json examples/hipaa-breach.tca examples/hipaa-breach-fixed.tca",
  "draft examples/supply.docx",
  `run --format json ${log}`,
  `agenda --format json ${log}`,
  "run tests/data/calendars/working-saturday.tca tests/data/calendars/working-saturday.csv",
];

for (const command of commands) {
  test(`tca ${command}`, async () => {
    const args = command.split(" ");
    const running = runCommand(engine, repositoryFiles, args);
    const native = spawnSync(built("TCA_SERVER"), args, {
      argv0: "tca",
      cwd: repository,
      encoding: "utf8",
      maxBuffer: 1 << 28,
    });
    const { status, output, remarks } = await running;
    assert.notEqual(native.stdout + native.stderr, "");
    assert.equal(output, native.stdout);
    assert.equal(remarks, native.stderr);
    assert.equal(status, native.status);
  });
}
