// Colours a contract's words. In Markdown, only those in its blocks of rules.
import { StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { Tag, tagHighlighter } from "@lezer/highlight";

/** From src/syntax/keywords.rs, by the build. */
declare const KEYWORDS: string[];

const keywords = new Set(KEYWORDS);

/** Earlier ones win. */
const PATTERNS = {
  comment: /^\/\/.*/,
  string: /^["“„](?:\\.|[^"“”\\])*["“”]?/,
  prohibition: /^must\s+not\b/,
  obligation: /^must\b/,
  permission: /^may\b/,
  number: /^\d[\w:.-]*/,
};
const kinds = [...Object.keys(PATTERNS), "keyword", "heading"];
const tokenTable = Object.fromEntries(kinds.map((kind) => [`tca_${kind}`, Tag.define()]));
const classes = tagHighlighter(
  Object.entries(tokenTable).map(([name, tag]) => ({ tag, class: name.replace("_", "-") })),
);

function inRules(stream: StringStream): string | null {
  for (const [kind, pattern] of Object.entries(PATTERNS)) if (stream.match(pattern)) return `tca_${kind}`;
  // A word after a dot is an action.
  if (!stream.match(/^\.?[\p{L}\p{N}_]+/u)) stream.next();
  return keywords.has(stream.current()) ? "tca_keyword" : null;
}

function inMarkdown(stream: StringStream, state: { isInBlock: boolean }): string | null {
  const fence = stream.sol() ? /^[\s>]*(?:```+|~~~+)\s*(\S*)/.exec(stream.string) : null;
  if (!fence && state.isInBlock) return inRules(stream);
  stream.skipToEnd();
  state.isInBlock = fence?.[1]?.toLowerCase() === "tca";
  if (fence) return "tca_comment";
  return /^#+\s/.test(stream.string) ? "tca_heading" : null;
}

const languageData = { commentTokens: { line: "//" } };
const rules = StreamLanguage.define({ name: "tca", token: inRules, tokenTable, languageData });
const startState = () => ({ isInBlock: false });
const markdown = StreamLanguage.define({ name: "markdown", startState, token: inMarkdown, tokenTable });

export function colouring(isMarkdown: boolean): Extension {
  return [isMarkdown ? markdown : rules, syntaxHighlighting(classes)];
}
