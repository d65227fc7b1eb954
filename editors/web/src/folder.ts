// The user's files. They live in memory, and each change is stored as soon as can be.
import { reasonOf } from "../../vscode/src/shared/thread";
import type { FileStore } from "../../vscode/src/wasm/files";
import { byId, tell } from "./dom";
import { isContract, marked } from "./names";
import { Storage } from "./storage";

export class Folder implements FileStore {
  private readonly files = new Map<string, { bytes: Uint8Array; version: number }>();
  private lastVersion = 0;
  private readonly storage = new Storage();
  private readonly unstored = new Set<string>();
  private isStoring = false;

  /** `onChange` is also called when a file is added or removed. */
  constructor(private readonly onChange: (name: string) => void) {
    addEventListener("beforeunload", (event) => {
      if (this.unstored.size > 0) event.preventDefault();
    });
  }

  async load(): Promise<void> {
    try {
      for (const [name, bytes] of await this.storage.load()) this.files.set(name, { bytes, version: 0 });
    } catch (error) {
      warn(error);
    }
  }

  get names(): string[] {
    return [...this.files.keys()].sort();
  }

  get(name: string): Uint8Array | undefined {
    return this.files.get(name)?.bytes;
  }

  /** No content removes the file. */
  set(name: string, content: Uint8Array | string | undefined): void {
    this.keep(name, typeof content === "string" ? new TextEncoder().encode(content) : content);
    this.unstored.add(name);
    if (!this.isStoring) void this.store();
  }

  /** `name` itself if no file or folder has it, and otherwise with a number. */
  freeName(name: string): string {
    const isTaken = (free: string) => this.names.some((other) => other === free || other.startsWith(`${free}/`));
    let free = name;
    for (let number = 2; isTaken(free); number++) free = marked(name, String(number));
    return free;
  }

  version(path: string): Promise<string | undefined> {
    return Promise.resolve(this.files.get(path.slice(1))?.version.toString());
  }

  read(path: string): Promise<Uint8Array> {
    const bytes = this.get(path.slice(1));
    return bytes ? Promise.resolve(bytes) : Promise.reject(new Error("it has been removed"));
  }

  contracts(): Promise<string[]> {
    return Promise.resolve(this.names.filter(isContract).map((name) => `/${name}`));
  }

  private keep(name: string, bytes: Uint8Array | undefined): void {
    if (bytes) this.files.set(name, { bytes, version: ++this.lastVersion });
    else this.files.delete(name);
    this.onChange(name);
  }

  /** A file that fails, such as a large log, is tried again with the next change, and holds up no other. */
  private async store(): Promise<void> {
    this.isStoring = true;
    const failures = new Map<string, unknown>();
    const next = () => [...this.unstored].find((name) => !failures.has(name));
    for (let name = next(); name !== undefined; name = next()) {
      await this.storeOne(name).catch((error: unknown) => failures.set(name, error));
    }
    this.isStoring = false;
    if (failures.size > 0) warn([...failures.values()][0], [...failures.keys()]);
    else byId("unstored", HTMLElement).hidden = true;
  }

  private async storeOne(name: string): Promise<void> {
    const file = this.files.get(name);
    const time = new Date().toTimeString().slice(0, 8).replaceAll(":", "-");
    const rescued = await this.storage.write(name, file?.bytes, () => this.freeName(marked(name, `other tab ${time}`)));
    if (this.files.get(name) === file) this.unstored.delete(name);
    if (!rescued) return;
    this.keep(...rescued);
    tell(`Another tab has changed ${name} too. Its version is kept as ${rescued[0]}.`);
  }
}

function warn(error: unknown, names = ["your work"]): void {
  const reason = reasonOf(error) || (error instanceof Error ? error.name : "no reason is given");
  const textContent = `This browser could not store ${names.join(", ")} (${reason}). Download your files before you close or reload the page.`;
  Object.assign(byId("unstored", HTMLElement), { textContent, hidden: false });
}
