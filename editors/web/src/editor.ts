// The text editor, which shows one of the folder's contracts and writes each edit back.
import { autocompletion } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyField, historyKeymap } from "@codemirror/commands";
import { type Diagnostic as Mark, linter, setDiagnostics } from "@codemirror/lint";
import { formatKeymap, type LSPClient } from "@codemirror/lsp-client";
import { searchKeymap } from "@codemirror/search";
import { type ChangeSpec, EditorState, type Text } from "@codemirror/state";
import { activateHover, closeHoverTooltips, EditorView, highlightActiveLine } from "@codemirror/view";
import { highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import type { Diagnostic, Position, Range, TextEdit } from "vscode-languageserver-protocol";
import { colouring } from "./colouring";
import { isMarkdownContract, uriOf } from "./names";

export const SEVERITIES = { 1: "error", 2: "warning", 3: "info", 4: "hint" } as const;

export interface Listener {
  onEdit(name: string, text: string): void;
  onMove(): void;
  onFix(): void;
}

export class Editor {
  /** That of the contract that is shown. */
  name: string | undefined;
  private readonly view: EditorView;
  /** By name: the cursor and what can be undone, for when the same text is shown again. */
  private readonly earlier = new Map<string, EditorState>();

  constructor(
    parent: HTMLElement,
    private readonly client: LSPClient,
    private readonly listener: Listener,
  ) {
    this.view = new EditorView({ parent });
  }

  /** Opens it with the server afresh, which so reads its imports again. */
  show(name: string, text: string): void {
    if (this.name !== undefined) this.earlier.set(this.name, this.view.state);
    this.name = name;
    const config = { extensions: this.extensions(name, /\r\n?|\n/.exec(text)?.[0] ?? "\n") };
    const fresh = EditorState.create({ doc: text, ...config });
    const earlier = this.earlier.get(name);
    const fields = { history: historyField };
    this.view.setState(
      earlier?.doc.eq(fresh.doc) ? EditorState.fromJSON(earlier.toJSON(fields), config, fields) : fresh,
    );
    this.view.dispatch({ scrollIntoView: true });
  }

  get selection(): Range {
    const { doc, selection } = this.view.state;
    return { start: positionAt(doc, selection.main.from), end: positionAt(doc, selection.main.to) };
  }

  select(range: Range): void {
    const { from, to } = spanOf(this.view.state.doc, range);
    this.view.dispatch({
      selection: { anchor: to, head: from },
      effects: EditorView.scrollIntoView(from, { y: "center" }),
    });
    this.view.focus();
  }

  mark(diagnostics: Diagnostic[]): void {
    const { state } = this.view;
    const marks = diagnostics.map(({ range, severity = 1, message }): Mark => ({
      ...spanOf(state.doc, range),
      severity: SEVERITIES[severity],
      message,
    }));
    this.view.dispatch(setDiagnostics(state, marks));
  }

  /** As one step to undo. */
  apply(edits: TextEdit[]): void {
    const { doc } = this.view.state;
    const changes = edits.map(({ range, newText }): ChangeSpec => ({ ...spanOf(doc, range), insert: newText }));
    this.view.dispatch({ changes, scrollIntoView: true, userEvent: "fix" });
    this.view.focus();
  }

  /** Shows the hover at the cursor. */
  explain(): void {
    this.view.focus();
    activateHover(this.view, this.view.state.selection.main.head, 1, {
      until: (change) => change.docChanged || change.selection !== undefined,
    });
  }

  private extensions(name: string, lineEnding: string) {
    const always = (action: () => void) => () => {
      action();
      return true;
    };
    const closeHover = () => {
      this.view.dispatch({ effects: closeHoverTooltips });
      return false;
    };
    return [
      lineNumbers(),
      highlightActiveLine(),
      highlightSpecialChars(),
      history(),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": `The text of ${name}` }),
      colouring(isMarkdownContract(name)),
      // Before the server's hover, whose request would be dropped when that of a finding opens.
      linter(null),
      this.client.plugin(uriOf(name)),
      // A request that comes with the edit goes ahead of the check. Enter starts a line until an arrow key is pressed.
      autocompletion({ activateOnTypingDelay: 0, selectOnOpen: false }),
      keymap.of([
        { key: "Mod-.", run: always(() => this.listener.onFix()) },
        { key: "Mod-i", run: always(() => this.explain()) },
        { key: "Escape", run: closeHover },
        ...formatKeymap,
        ...defaultKeymap,
        ...historyKeymap,
        ...searchKeymap,
      ]),
      EditorView.updateListener.of(({ docChanged, selectionSet, state: { doc } }) => {
        if (docChanged) {
          this.client.sync();
          this.listener.onEdit(name, doc.sliceString(0, doc.length, lineEnding));
        }
        if (selectionSet) this.listener.onMove();
      }),
    ];
  }
}

function positionAt(doc: Text, offset: number): Position {
  const line = doc.lineAt(offset);
  return { line: line.number - 1, character: offset - line.from };
}

/** A place in a diagram may be of an earlier, longer text. */
function spanOf(doc: Text, { start, end }: Range): { from: number; to: number } {
  const offset = ({ line, character }: Position): number =>
    line < doc.lines ? Math.min(doc.line(line + 1).from + character, doc.line(line + 1).to) : doc.length;
  return { from: offset(start), to: offset(end) };
}
