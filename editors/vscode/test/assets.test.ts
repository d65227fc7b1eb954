// Checks that need no editor: `tca export` as read by the extension's Graphviz, and the snippets as read by tca.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { instance } from "@viz-js/viz";
import { read, repository } from "./workbench";

function tca(args: string, input: string) {
  return spawnSync(process.env.TCA_SERVER ?? "", [...args.split(" "), "-"], {
    input,
    // Where the examples' imports are found.
    cwd: join(repository, "examples"),
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
}

const count = (text: string, pattern: RegExp) => text.match(pattern)?.length ?? 0;

test("every example and sample is drawn without a warning, with the states that tca flatten gives", async () => {
  const graphviz = await instance();
  const paths = ["examples", "tests/data/contracts"].flatMap((folder) =>
    readdirSync(join(repository, folder)).flatMap((name) => (name.endsWith(".tca") ? `${folder}/${name}` : [])),
  );
  assert.ok(paths.length > 9);
  for (const path of paths) {
    const source = read(path);
    const [written = "", flat = ""] = ["", " --flat"].map((flag) => {
      const { output, errors } = graphviz.render(tca(`export --format dot${flag}`, source).stdout, { format: "svg" });
      // It has no font files, and labels leave room for what it cannot measure.
      const warnings = errors.filter(({ message }) => !message.includes("width of non-ASCII"));
      assert.deepEqual(warnings, [], path);
      return output;
    });
    const code = source.replaceAll(/\/\/.*/g, "");
    const drawn = ["clause", "state rule", "state period"].map((kind) => count(written, RegExp(`"node ${kind}`, "g")));
    const stated = [/^ *clause /gm, /^ *rule |\botherwise /gm, /^ *period /gm].map((pattern) => count(code, pattern));
    // Imports and the copies of mutual rules add boxes.
    if (!/^(import|role) /m.test(code)) assert.deepEqual(drawn, stated, path);
    // `tca flatten` writes a rule as a clause, and the diagram keeps it as one box.
    if (drawn[1] === 0)
      assert.equal(
        count(flat, /class="node state(?! period)/g),
        count(tca("flatten", source).stdout, /^ {2}(initial )?state /gm),
        path,
      );
    const isInConflict = tca("check", source).stdout.includes("warning[conflict]");
    for (const svg of [written, flat])
      assert.equal(/class="node state( rule)? conflict"/.test(svg), isInConflict, path);
  }
});

test("a contract with errors, or --flat with another format, is refused", () => {
  for (const [args, source, cause] of [
    ["export --format dot", "rule r: A must a", /there is no party `A`/],
    ["export --format tchecker --flat", "party A", /only with `--format dot`/],
  ] as const) {
    const { status, stdout, stderr } = tca(args, source);
    assert.deepEqual([status, stdout], [2, ""]);
    assert.match(stderr, cause);
  }
});

test("the package is for every platform", () => {
  const unzip = "import sys, zipfile; print(zipfile.ZipFile(sys.argv[1]).read('extension.vsixmanifest'))";
  const manifest = execFileSync("python3", ["-c", unzip, process.env.TCA_VSIX ?? ""], { encoding: "utf8" });
  assert.match(manifest, /<Identity /);
  assert.doesNotMatch(manifest, /TargetPlatform/);
});

test("the samples that pin the grammars are valid syntax to tca", () => {
  for (const name of ["awkward", "sentences", "scopes"]) {
    const { status, stderr } = tca("fmt", read(`syntax/test/${name}.tca`));
    assert.equal(status, 0, stderr);
  }
});

test("every snippet, with its placeholders left as they are, parses", () => {
  const snippets = JSON.parse(read("editors/vscode/snippets.json")) as Record<string, { body: string | string[] }>;
  for (const [name, { body }] of Object.entries(snippets)) {
    const typed = new Map<string, string>();
    const fill = (_: string, defined?: string, text?: string, repeated?: string) => {
      if (defined && text) typed.set(defined, text);
      return text ?? typed.get(repeated ?? "") ?? "";
    };
    const { status, stderr } = tca(
      "fmt",
      [body]
        .flat()
        .join("\n")
        .replaceAll(/\$\{(\d):([^}]*)\}|\$(\d)/g, fill),
    );
    assert.equal(status, 0, `${name}: ${stderr}`);
  }
});
