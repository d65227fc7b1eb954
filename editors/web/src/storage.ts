// Keeps files in the browser's database, which other tabs write to as well.
import { createStore, entries, promisifyRequest, type UseStore } from "idb-keyval";

interface Stored {
  bytes: Uint8Array;
  /** New with every write. */
  revision: number;
}

export class Storage {
  private readonly database: UseStore = (mode, use) => (this.opened ??= createStore("tca", "files"))(mode, use);
  private opened: UseStore | undefined;
  /** By name: the revision that this tab last read or wrote. */
  private readonly seen = new Map<string, number>();

  async load(): Promise<[string, Uint8Array][]> {
    const all = await entries<string, Stored>(this.database);
    for (const [name, { revision }] of all) this.seen.set(name, revision);
    return all.map(([name, { bytes }]) => [name, bytes]);
  }

  /**
   * Stores the file, or removes it if there are no `bytes`. If another tab has written it meanwhile, that version is
   * moved in the same transaction to the name that `rescue` gives.
   */
  async write(
    name: string,
    bytes: Uint8Array | undefined,
    rescue: () => string,
  ): Promise<[string, Uint8Array] | undefined> {
    const revision = Math.random();
    const rescued = await this.database("readwrite", async (files) => {
      const done = promisifyRequest(files.transaction);
      const change = async (): Promise<[string, Stored] | undefined> => {
        const old = await promisifyRequest(files.get(name) as IDBRequest<Stored | undefined>);
        if (bytes) files.put({ bytes, revision }, name);
        else files.delete(name);
        if (!old || old.revision === this.seen.get(name) || isSame(old.bytes, bytes)) return undefined;
        const refuge = rescue();
        files.add(old, refuge);
        return [refuge, old];
      };
      return (await Promise.all([change(), done]))[0];
    });
    this.seen.set(name, revision);
    if (rescued) this.seen.set(rescued[0], rescued[1].revision);
    return rescued && [rescued[0], rescued[1].bytes];
  }
}

export function isSame(first: Uint8Array | undefined, second: Uint8Array | undefined): boolean {
  return !!first && first.length === second?.length && first.every((byte, index) => byte === second[index]);
}
