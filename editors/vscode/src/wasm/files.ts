// The files that tca as WebAssembly reads. It cannot wait for one, so its worker has a copy of each that it has asked for.
import { reasonOf } from "../shared/thread";

/** Where the files are kept. Each path starts with a slash. */
export interface FileStore {
  /** Changes whenever the file does. Nothing if there is no such file. */
  version(path: string): Promise<string | undefined>;
  read(path: string): Promise<Uint8Array>;
  /** The paths of the contracts that the user works on, open or not. */
  contracts(): Promise<string[]>;
}

export interface KnownFile {
  /** Zero if there is no such file. */
  stamp: number;
  /** Or why it cannot be read. */
  content: Uint8Array | string;
}

/** The originals of a worker's copies. */
export class KnownFiles {
  private readonly byPath = new Map<string, KnownFile & { version: string | undefined }>();
  private readonly unsent = new Map<string, KnownFile>();
  private lastStamp = 0;

  constructor(private readonly store: FileStore) {}

  get paths(): string[] {
    return [...this.byPath.keys()];
  }

  /** Reads those that are new or have changed. */
  async refresh(paths: string[]): Promise<void> {
    await Promise.all([...new Set(paths)].map((path) => this.refreshOne(path)));
  }

  /** What a worker lacks: for a new one, everything. */
  takeUnsent(isForNewWorker: boolean): Map<string, KnownFile> {
    const unsent = new Map<string, KnownFile>(isForNewWorker ? this.byPath : this.unsent);
    this.unsent.clear();
    return unsent;
  }

  private async refreshOne(path: string): Promise<void> {
    // The version comes first, so that a change in between is noticed the next time.
    const version = await this.store.version(path);
    const known = this.byPath.get(path);
    if (known && known.version === version) return;
    const file =
      version === undefined
        ? { version, stamp: 0, content: "No such file or directory" }
        : { version, stamp: ++this.lastStamp, content: await this.store.read(path).catch(reasonOf) };
    this.byPath.set(path, file);
    this.unsent.set(path, file);
  }
}
