// Suggests the patterns of snippets.json where a statement can begin. They have no `prefix` in that file, since VS Code
// would then suggest them in the middle of a sentence too.
import * as vscode from "vscode";
import patterns from "../snippets.json";
import { isMarkdownContract, MARKDOWN_CONTRACTS } from "./server";

/** A statement that ends like this goes on in the next line, as in language-configuration.json. */
const CONTINUED = /([,:(]|\b(and|or))\s*$/;

export function suggestSnippets(): vscode.Disposable {
  return vscode.languages.registerCompletionItemProvider(["tca", MARKDOWN_CONTRACTS], {
    provideCompletionItems: snippetsAt,
  });
}

function snippetsAt(contract: vscode.TextDocument, cursor: vscode.Position): vscode.CompletionItem[] {
  const typed = /^\s*([\w-]*)$/.exec(contract.lineAt(cursor).text.slice(0, cursor.character))?.[1];
  if (typed === undefined || CONTINUED.test(codeAbove(contract, cursor.line))) return [];
  if (isMarkdownContract(contract) && !isInBlock(contract, cursor.line)) return [];
  return Object.entries(patterns).map(([name, { description, body }]) => {
    const item = new vscode.CompletionItem({ label: name, description }, vscode.CompletionItemKind.Snippet);
    item.insertText = new vscode.SnippetString([body].flat().join("\n"));
    item.range = new vscode.Range(cursor.translate(0, -typed.length), cursor);
    return item;
  });
}

/** Whether the nearest fence above `line` opens a block of rules. */
function isInBlock(contract: vscode.TextDocument, line: number): boolean {
  for (let above = line - 1; above >= 0; above--) {
    const language = /^[\s>]*(?:```+|~~~+)\s*(\S*)/.exec(contract.lineAt(above).text)?.[1];
    if (language !== undefined) return language.toLowerCase() === "tca";
  }
  return false;
}

/** The nearest line above `line` that is more than a comment, without its comment. */
function codeAbove(contract: vscode.TextDocument, line: number): string {
  for (let above = line - 1; above >= 0; above--) {
    const code = contract.lineAt(above).text.replace(/\/\/.*/, "");
    if (code.trim()) return code;
  }
  return "";
}
