// Runs the three grammars and puts their different names for a token into one vocabulary.

import { spawnSync } from "node:child_process";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { env } from "node:process";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const { resolve } = createRequire(import.meta.url);

// role: [TextMate scope prefixes, Vim groups without `tca`, tree-sitter captures]
const ROLES = {
  obligation: ["keyword.control.obligation", "Obligation", "keyword.obligation"],
  prohibition: ["keyword.control.prohibition", "Prohibition", "keyword.prohibition"],
  permission: ["keyword.control.permission", "Permission", "keyword.permission"],
  keyword: ["storage.type keyword.other", "Declaration Keyword Contextual Change With CalendarWord ListedEach", "keyword"],
  modifier: ["storage.modifier", "Modifier", "keyword.modifier"],
  logic: ["keyword.operator.wordlike", "Logic ChoiceOr PlaceAnd", "keyword.operator"],
  party: ["entity.name.type.party", "Party ListedParty", "type"],
  action: ["entity.name.function.action", "Action ListedAction Choice", "function"],
  name: ["entity.name.tag", "Name Place ChangingPlace OperandPlace ChangingState", "label"],
  variable: ["variable.other", "Variable Defined Kind", "variable constant"],
  now: ["variable.language.now", "Now", "variable.builtin"],
  boolean: ["constant.language.boolean", "Boolean", "boolean"],
  value: ["constant.language", "Verdict FactKind Weekday", "constant.builtin"],
  duration: ["constant.numeric keyword.other.unit", "Number Unit Date", "number"],
  string: ["string.quoted", "String Escape", "string"],
  comment: ["comment.line.double-slash", "Comment", "comment"],
  documentation: ["comment.line.documentation", "DocComment", "comment.documentation"],
  operator: ["keyword.operator", "Operator", "operator"],
  punctuation: ["punctuation", "Delimiter EventDot PlaceDot ChangingDot FactColon DefiningColon", "punctuation.bracket punctuation.delimiter"],
};

const [byScope, byGroup, byCapture] = [0, 1, 2].map(
  (grammar) =>
    new Map(Object.entries(ROLES).flatMap(([role, names]) => names[grammar].split(" ").map((name) => [name, role]))),
);

/** The role of the longest listed prefix of a scope. */
function scopeRole(scope) {
  return scope && (byScope.get(scope) ?? scopeRole(scope.split(".").slice(0, -1).join(".")));
}

await oniguruma.loadWASM(readFileSync(resolve("vscode-oniguruma/release/onig.wasm")));
const grammarPath = resolve("../tca.tmLanguage.json");
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(readFileSync(grammarPath, "utf8"), grammarPath),
}).loadGrammar("source.tca");

/** The role of each byte. Lines are split as VS Code splits them. */
function textMateRoles(text) {
  const roles = [];
  let stack = textmate.INITIAL;
  for (const [, line, ending] of text.matchAll(/([^\r\n]*)(\r\n?|\n|$)/g)) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    for (const { startIndex, endIndex, scopes } of tokens) {
      roles.push(...Array(Buffer.byteLength(line.slice(startIndex, endIndex))).fill(scopeRole(scopes[1])));
    }
    roles.push(...Array(ending.length));
  }
  return roles;
}

/** For each text: whether tree-sitter parses it, its folds, and each grammar's role for each byte. */
export function highlight(texts) {
  if (!env.TCA_TREE_SITTER_RUNTIME) throw new Error("Run scripts/test-grammars.sh, which builds the parser.");
  const nvim = spawnSync(
    "nvim",
    ["--clean", "--headless", "-n", "-l", resolve("./highlight.lua"), env.TCA_TREE_SITTER_RUNTIME],
    { input: JSON.stringify(texts), encoding: "utf8", maxBuffer: Infinity },
  );
  // An error in a syntax file is printed, but may leave the exit status at zero.
  if (nvim.status !== 0 || nvim.stderr) throw new Error(`Neovim failed: ${nvim.error ?? nvim.stderr}`);
  return JSON.parse(nvim.stdout).map(({ parses, folds, vim, treeSitter }, index) => ({
    parses,
    folds,
    roles: {
      textMate: textMateRoles(texts[index]),
      vim: vim.map((group) => byGroup.get(group.replace(/^tca/, ""))),
      treeSitter: treeSitter.map((capture) => byCapture.get(capture)),
    },
  }));
}
