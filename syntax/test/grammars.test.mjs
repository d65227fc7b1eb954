// scopes.tca pins the TextMate grammar, and agreement with it pins the other two.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { URL } from "node:url";
import { assertAgreement, assertHandled, read, repo } from "./agreement.mjs";
import { highlight } from "./roles.mjs";

for (const folder of ["examples/", "tests/data/contracts/", "tests/data/constructs/", "tests/compatibility/release/", "syntax/test/"]) {
  const names = readdirSync(new URL(folder, repo)).filter((name) => name.endsWith(".tca"));
  assert.notEqual(names.length, 0, `no contracts in ${folder}`);
  for (const path of names.map((name) => folder + name)) {
    test(path, () => assertHandled([[path, read(path)]]));
  }
}

for (const path of ["conformance", "sentences", "constructs", "instances"].map((name) => `tests/data/${name}.jsonl`)) {
  test(path, (context) => {
    const cases = read(path).trim().split("\n").map((line) => JSON.parse(line));
    assertHandled(cases.map(({ name, source }) => [name, source]));
    context.diagnostic(`${cases.length} contracts`);
  });
}

const awkward = read("syntax/test/awkward.tca") + read("syntax/test/sentences.tca");
for (const [label, text] of Object.entries({
  "CRLF line endings": awkward.replaceAll("\n", "\r\n"),
  "CR line endings": awkward.replaceAll("\n", "\r"),
  "tabs for spaces": awkward.replaceAll(" ", "\t"),
  "non-breaking spaces": awkward.replaceAll(" ", "\u00a0"),
  "a byte-order mark": "\ufeffparty A\n",
  "no final line break": "clause c { initial state s }",
  "an empty file": "",
})) {
  test(label, () => assertHandled([[label, text]]));
}

test("tree-sitter rejects bad syntax", () => {
  const texts = [
    "party A B",
    "party A action b",
    "const c = 3 moons",
    "rule r: A must a\nwithin 5",
    "clause c { state s { on A.a } }",
    "clause c { state s",
    'contract "two\nlines"',
  ];
  highlight(texts).forEach(({ parses }, index) => assert.ok(!parses, texts[index]));
});

test("an unfinished line leaves the next one alone in TextMate and Vim", () => {
  const lines = ['contract "open', "contract “open", "party", "action a", "rule", "rule r: A must", "allow a with"];
  lines.push("fact f:", "rule r: A may a unless", "rule r: A may a subject to", "period p: from (");
  const texts = lines.map((line) => `${line}\nrule r: A may a`);
  highlight(texts).forEach(({ roles: { textMate, vim } }, index) => {
    const next = Buffer.byteLength(lines[index]) + 1;
    assert.equal(textMate[next], "keyword", lines[index]);
    assertAgreement(lines[index], texts[index], { textMate, vim }, next);
  });
});

test("bodies and long statements fold", () => {
  const text = `clause c {
      initial state a {
      }
      state b

      // Not part of b.
    }
    rule r:
      A may a
    scenario s {
    }
    section s {
      period p:
        for 1
    }
    calendar {
    }`;
  assert.deepEqual(highlight([text])[0].folds, [[1, 7], [2, 3], [8, 9], [10, 11], [12, 15], [13, 14], [16, 17]]);
});
