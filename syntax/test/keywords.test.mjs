// Holds the three grammars to the parser's tables of keywords and units.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { assertHandled, read } from "./agreement.mjs";
import { highlight } from "./roles.mjs";

const rows = read("src/syntax/keywords.rs").matchAll(/^ +\w+ "(\w+)" (RESERVED|CONTEXTUAL) (\w+) /gm);
const keywords = [...rows].map(([, word, use, kind]) => ({ word, isReserved: use === "RESERVED", kind }));

/** The words of a constant in literal.rs. */
function literalWords(name) {
  const [, list] = new RegExp(`const ${name}: .*? = \\[(.*?)\\];`, "s").exec(read("src/syntax/literal.rs"));
  return [...list.matchAll(/"(\w+)"/g)].map(([, word]) => word);
}
const units = [...literalWords("UNIT_WORDS"), ...literalWords("MONTH_WORDS")];
const qualifiers = literalWords("QUALIFIERS");

const KEYWORD_ROLES = "obligation prohibition permission keyword modifier logic value boolean now".split(" ");

/** The words of `text` that the grammars, which must agree, give one of these roles. */
function wordsColouredAs(roles, text) {
  assertHandled([[text.slice(0, 40), text]]);
  const colours = highlight([text])[0].roles.treeSitter;
  const words = [...text.matchAll(/\p{L}[\p{L}\p{N}_]*/gu)];
  const coloured = words.filter(({ index }) => roles.includes(colours[Buffer.byteLength(text.slice(0, index))]));
  return [...new Set(coloured.map(([word]) => word))].sort();
}

test("the samples show every keyword, and nothing else, coloured as one", () => {
  const text = ["awkward", "sentences", "scopes", "constructs", "instances"].map((name) => read(`syntax/test/${name}.tca`)).join("\n");
  // These name periods that need no declaration, and are coloured as other periods are.
  const periods = ["month", "quarter", "year"];
  const expected = keywords.map(({ word }) => word).filter((word) => !periods.includes(word));
  assert.deepEqual(wordsColouredAs(KEYWORD_ROLES, text), expected.sort());
});

test("a word that is not reserved is coloured as a name where it is one", () => {
  const uses = (word) => `
    party ${word}; action ${word}; event ${word}, ${word}; fact ${word}: ${word}, ${word}
    const ${word} = ${word} + ${word}
    period ${word}: from ${word} if ${word} for ${word} until ${word} or ${word} ends
    rule ${word}: after ${word}.${word} if not ${word}, ${word} must ${word} or ${word} within ${word} unless (${word})
    clause ${word} {
      clock ${word}
      initial state ${word} {
        ${word} may ${word} when ${word} < ${word}, subject to ${word} and ${word}.${word}
        on ${word} -> ${word} reset ${word}, ${word}
      }
    }
    scenario ${word} { given ${word} = ${word}; 1 ${word}.${word} }`;
  const words = keywords.filter(({ isReserved, kind }) => !isReserved && kind !== "BuiltIn").map(({ word }) => word);
  assert.ok(words.length > 40);
  const texts = [uses("x"), ...words.map(uses)];
  assertHandled(texts.map((text, index) => [words[index - 1] ?? "x", text]));
  const [plain, ...others] = highlight(texts).map(({ roles }, index) =>
    [...texts[index].matchAll(/\w+/g)].map((word) => roles.treeSitter[word.index]),
  );
  others.forEach((roles, index) => assert.deepEqual(roles, plain, words[index]));
});

test("every unit is part of its duration", () => {
  const lengths = [...units, ...qualifiers.map((qualifier) => `${qualifier} days`)];
  const text = lengths.map((length) => `const c = 2 ${length}\n`).join("");
  assert.deepEqual(wordsColouredAs(["duration"], text), [...units, ...qualifiers].sort());
});
