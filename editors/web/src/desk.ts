// Keeps the editor and the results in step with the folder and with each other.
import type { Range, TextEdit } from "vscode-languageserver-protocol";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { ConflictKey, Place } from "../../vscode/src/protocol";
import { reasonOf } from "../../vscode/src/shared/thread";
import { runCommand } from "../../vscode/src/wasm/command";
import type { Engine } from "../../vscode/src/wasm/tasks";
import { Checker } from "./checker";
import { comparison, logView, report } from "./commands";
import { DiagramPane } from "./diagram";
import { button, byId, listIn, tell } from "./dom";
import { Editor } from "./editor";
import { textOf } from "./engine";
import { Findings } from "./findings";
import { chooseFix } from "./fixes";
import { Folder } from "./folder";
import { isContract, isLog, nameOf, uriOf } from "./names";
import { ResultPane } from "./result";
import { Tabs } from "./tabs";

export class Desk {
  readonly folder = new Folder(() => this.onFileChange());
  readonly tabs = new Tabs(() => this.renewPanes());
  readonly editor: Editor;
  private readonly checker: Checker;
  private readonly findings: Findings;
  private readonly diagram: DiagramPane;
  private readonly results: ResultPane[];
  private listed = "";

  constructor(private readonly engine: Engine) {
    this.checker = new Checker(engine, this.folder, {
      onDiagnostics: (diagnostics) => {
        this.editor.mark(diagnostics);
        this.findings.show(diagnostics, uriOf(this.name));
      },
      onStatus: () => this.showStatus(),
    });
    this.editor = new Editor(byId("editor", HTMLElement), this.checker.client, {
      onEdit: (name, text) => {
        this.folder.set(name, text);
        this.showStatus();
      },
      onMove: () => this.renewPanes(),
      onFix: () => void this.fix(this.editor.selection),
    });
    this.findings = new Findings({
      reveal: (place) => void this.reveal(place),
      showWitness: (key) => this.showWitness(key),
      offerFixes: (range) => void this.fix(range),
    });
    this.diagram = new DiagramPane(this.checker, (place) => this.reveal(place));
    const run = (args: string[], signal?: AbortSignal) => runCommand(engine, this.folder, args, signal);
    this.results = Object.entries({ report, compare: comparison, log: logView }).map(
      ([id, plan]) => new ResultPane(byId(id, HTMLElement), run, () => plan(this.name)),
    );
  }

  /** That of the open contract. */
  get name(): string {
    return this.editor.name ?? "";
  }

  /** Also to be called after other files have changed, since the contract may read them. False if it is no text. */
  async open(name: string): Promise<boolean> {
    try {
      this.editor.show(name, await this.textOf(name));
    } catch (error) {
      tell(`${name} cannot be opened: ${reasonOf(error)}.`, "error");
      return false;
    }
    // Each tab of the browser so comes back to its own contract.
    history.replaceState({ name }, "", location.pathname + location.search);
    this.findings.show([], uriOf(name));
    this.onFileChange();
    this.showStatus();
    return true;
  }

  async fix(range: Range): Promise<void> {
    const action = await chooseFix(this.checker, uriOf(this.name), range);
    if (action?.command) this.showWitness(action.command.arguments?.[1] as ConflictKey);
    for (const [uri, edits] of Object.entries(action?.edit?.changes ?? {})) await this.apply(nameOf(uri), edits);
  }

  private async apply(name: string, edits: TextEdit[]): Promise<void> {
    if (name === this.name) {
      this.editor.apply(edits);
      return;
    }
    this.folder.set(name, TextDocument.applyEdits(TextDocument.create("", "", 0, await this.textOf(name)), edits));
    tell(`The fix has changed ${name}.`);
    await this.open(this.name);
  }

  private async textOf(name: string): Promise<string> {
    return textOf(this.engine, await this.folder.read(`/${name}`));
  }

  private async reveal({ uri, range }: Place): Promise<void> {
    const name = uri ? nameOf(uri) : this.name;
    if (name === this.name || (await this.open(name))) this.editor.select(range);
  }

  private showWitness(key: ConflictKey): void {
    this.tabs.show("diagram", true);
    this.diagram.showTimeline(key);
  }

  private showStatus(): void {
    this.findings.showVerdict(this.checker.status, this.checker.failure);
    this.renewPanes();
  }

  private renewPanes(): void {
    if (!this.name) return;
    this.diagram.follow(this.name, this.editor.selection.start);
    for (const result of this.results) result.renewIfShown();
  }

  private onFileChange(): void {
    if (!this.name) return;
    this.listFiles();
    for (const result of this.results) result.outdate();
  }

  private listFiles(): void {
    const { names } = this.folder;
    const listed = JSON.stringify([this.name, names]);
    if (listed === this.listed) return;
    this.listed = listed;
    const contracts = names.filter(isContract);
    const row = byId("contracts", HTMLElement);
    const hadFocus = row.contains(document.activeElement);
    const tabs = contracts.map((name) =>
      Object.assign(
        button("", () => void this.open(name), name),
        { ariaCurrent: String(name === this.name) },
      ),
    );
    row.replaceChildren(...tabs);
    const current = tabs[contracts.indexOf(this.name)];
    current?.scrollIntoView({ block: "nearest", inline: "nearest" });
    if (hadFocus) current?.focus();
    const others = contracts.filter((name) => name !== this.name);
    listIn(byId("earlier", HTMLSelectElement), others, "(none)");
    listIn(byId("log-file", HTMLSelectElement), names.filter(isLog), "(none)");
  }
}
