// Lets the user choose among the server's code actions.
import type { CodeAction, CodeActionTriggerKind, Range } from "vscode-languageserver-protocol";
import { reasonOf } from "../../vscode/src/shared/thread";
import type { Checker } from "./checker";
import { Dialog } from "./dialogs";

const INVOKED: CodeActionTriggerKind = 1;

/** The dialog opens at once, so that the text cannot change while the fixes are looked for. */
export function chooseFix(checker: Checker, uri: string, range: Range): Promise<CodeAction | undefined> {
  const dialog = new Dialog<CodeAction>("Fixes").show("Looking for fixes, and checking each…");
  const offer = (actions: CodeAction[] | null): void => {
    const choices = (actions ?? []).map((action) => ({
      label: action.title,
      detail: action.disabled?.reason,
      value: action.disabled ? undefined : action,
    }));
    if (choices.length > 0) dialog.offer(choices);
    else dialog.show("tca has no fix to offer here.");
  };
  checker
    .ask<CodeAction[]>("textDocument/codeAction", uri, { range, context: { diagnostics: [], triggerKind: INVOKED } })
    .then(offer, (error: unknown) => dialog.show(`No fixes could be looked for: ${reasonOf(error)}`));
  return dialog.answer;
}
