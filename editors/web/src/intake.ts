// Takes in the files that the user opens or drops. None replaces another without a question.
import { reasonOf } from "../../vscode/src/shared/thread";
import { runCommand } from "../../vscode/src/wasm/command";
import type { FileStore } from "../../vscode/src/wasm/files";
import type { Engine } from "../../vscode/src/wasm/tasks";
import type { Desk } from "./desk";
import { choose } from "./dialogs";
import { byId, tell } from "./dom";
import type { Folder } from "./folder";
import { isContract, isLog, isMarkdownContract, isProse, isWellFormed, lastPart, marked, stem } from "./names";
import { isSame } from "./storage";

/** Each file is in memory several times over while it is judged. */
const MOST_BYTES = 256 << 20;

export interface Given {
  name: string;
  file: File;
}

export class Intake {
  private readonly folder: Folder;

  constructor(
    private readonly engine: Engine,
    private readonly desk: Desk,
  ) {
    this.folder = desk.folder;
  }

  async take(all: Given[]): Promise<void> {
    const added: string[] = [];
    // A draft may import what comes with it.
    for (const given of all.toSorted((first, second) => Number(isProse(first.name)) - Number(isProse(second.name)))) {
      try {
        const name = await this.takeOne(given);
        if (name !== undefined) added.push(name);
      } catch (error) {
        tell(`${given.name} was not opened: ${reasonOf(error)}`, "error");
      }
    }
    const contract = this.mainOf(added.filter(isContract));
    if (contract === undefined || !(await this.desk.open(contract))) await this.desk.open(this.desk.name);
    const log = added.find(isLog);
    if (log !== undefined) this.showIn("log", "log-file", log);
  }

  /** Gives the name under which it is kept, unless the user has thought better of it. */
  private async takeOne({ name, file }: Given): Promise<string | undefined> {
    if (!isWellFormed(name)) throw new Error("its name has a backslash or a control character");
    if (file.size > MOST_BYTES) throw new Error(`it is over the limit of ${MOST_BYTES >> 20} MiB`);
    const bytes = new Uint8Array(await file.arrayBuffer());
    return isProse(name) ? this.takeProse(name, bytes) : this.add(name, bytes);
  }

  private async add(name: string, bytes: Uint8Array): Promise<string | undefined> {
    const old = this.folder.get(name);
    if (old && !isSame(old, bytes)) {
      const earlier = this.earlierName(name);
      const keepsOld = await choose(`You have another ${name} already`, [
        { label: "Keep both", detail: `The one that you have becomes ${earlier}.`, value: true },
        { label: "Replace it", value: false },
      ]);
      if (keepsOld === undefined) return undefined;
      if (keepsOld) this.folder.set(earlier, old);
    }
    this.folder.set(name, bytes);
    return name;
  }

  private async takeProse(name: string, bytes: Uint8Array): Promise<string | undefined> {
    const updates = this.folder.names.filter(isMarkdownContract).map((contract) => ({
      label: `The next version of ${contract}`,
      detail: "Its rules follow their passages, and its present version is kept for comparing.",
      value: contract,
    }));
    const contract =
      updates.length === 0
        ? ""
        : await choose(`What is ${name}?`, [{ label: "A new contract", value: "" }, ...updates]);
    if (contract === undefined) return undefined;
    const args = ["draft", ...(contract ? [`--update=${contract}`] : []), "--", name];
    const { status, output, remarks, written } = await runCommand(this.engine, this.withFile(name, bytes), args);
    const message = remarks.trim().replaceAll(/^(note|error): /gm, "");
    if (status !== 0) throw new Error(message);
    if (message) tell(message);
    if (!contract) return this.add(`${stem(name)}.tca.md`, new TextEncoder().encode(output));
    const updated = written.get(`/${contract}`);
    if (updated) {
      this.folder.set(this.earlierName(contract), this.folder.get(contract));
      this.folder.set(contract, updated);
    }
    return contract;
  }

  private earlierName(name: string): string {
    return this.folder.freeName(marked(name, "earlier"));
  }

  /** The folder, and one more file that is not kept. */
  private withFile(name: string, bytes: Uint8Array): FileStore {
    return {
      version: async (path) => (path === `/${name}` ? "" : this.folder.version(path)),
      read: async (path) => (path === `/${name}` ? bytes : this.folder.read(path)),
      contracts: () => this.folder.contracts(),
    };
  }

  /** One that no other names, as a contract does its imports. The open one stays open if they were dropped for it. */
  private mainOf(contracts: string[]): string | undefined {
    const texts = [this.desk.name, ...contracts].map((name) => new TextDecoder().decode(this.folder.get(name)));
    const imported = texts.flatMap((text) =>
      [...text.matchAll(/\bimport\s+"([^"]*)"/g)].map(([, path = ""]) => lastPart(path)),
    );
    return contracts.find((name) => !imported.includes(lastPart(name)));
  }

  private showIn(pane: string, id: string, name: string): void {
    const select = byId(id, HTMLSelectElement);
    select.value = name;
    select.dispatchEvent(new Event("input", { bubbles: true }));
    this.desk.tabs.show(pane);
  }
}
