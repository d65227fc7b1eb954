// One instance of tca as WebAssembly, with the functions that it imports. src/system/host.rs has the other side.
import { reasonOf } from "../shared/thread";
import type { KnownFile } from "./files";

/** Ends an instance that needs a file which is not at hand, since it has no way to wait for one. */
export class FileNeeded extends Error {
  constructor(readonly path: string) {
    super(`${path} is not at hand`);
  }
}

export interface Outcome {
  status: number;
  output: string;
  /** Errors, warnings and notes. */
  remarks: string;
  /** By path. */
  written: Map<string, Uint8Array>;
}

interface Exports {
  memory: WebAssembly.Memory;
  tca_start(): void;
  tca_run(): number;
  tca_decode(): number;
  tca_receive(): void;
  tca_work(maySearch: boolean): number;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export class Instance {
  /** The paths whose stamps the server looks at. */
  readonly watched = new Set<string>();
  private readonly exports: Exports;
  private offered: Uint8Array = new Uint8Array();
  private readonly output: Uint8Array[] = [];
  private readonly remarks: Uint8Array[] = [];
  private readonly written = new Map<string, Uint8Array>();

  constructor(
    module: WebAssembly.Module,
    private readonly files: Map<string, KnownFile>,
    send: (message: string) => void,
  ) {
    const host = {
      offered_length: () => this.offered.length,
      take_offered: (to: number) => this.bytesAt(to, this.offered.length).set(this.offered),
      elapsed_milliseconds: () => performance.now(),
      unix_milliseconds: () => Date.now(),
      offer_time_zone: () => this.offer(new Intl.DateTimeFormat().resolvedOptions().timeZone),
      offer_file: (path: number, length: number) => {
        const { content } = this.file(this.pathAt(path, length));
        this.offer(content);
        return typeof content !== "string";
      },
      offer_paths: () => this.offer(JSON.stringify([...files].flatMap(([path, { stamp }]) => (stamp ? [path] : [])))),
      stamp: (at: number, length: number) => {
        const path = this.pathAt(at, length);
        this.watched.add(path);
        return this.file(path).stamp;
      },
      write_file: (path: number, pathLength: number, at: number, length: number) =>
        void this.written.set(this.pathAt(path, pathLength), this.bytesAt(at, length).slice()),
      print: (isError: number, at: number, length: number) =>
        void (isError ? this.remarks : this.output).push(this.bytesAt(at, length).slice()),
      send: (at: number, length: number) => send(decoder.decode(this.bytesAt(at, length))),
    };
    this.exports = new WebAssembly.Instance(module, { ...unusedImports(module), host }).exports as unknown as Exports;
    this.exports.tca_start();
  }

  /** As `tca` with these arguments. */
  run(args: string[]): Outcome {
    this.offer(JSON.stringify(["tca", ...args]));
    return this.outcome(this.call(() => this.exports.tca_run()));
  }

  /** The output is the text of a file, in whichever encoding tca finds it to be. */
  decode(bytes: Uint8Array): Outcome {
    this.offer(bytes);
    return this.outcome(this.call(() => this.exports.tca_decode()));
  }

  receive(message: string): void {
    this.offer(message);
    this.call(() => this.exports.tca_receive());
  }

  /** Gives the milliseconds until the server has more to do. */
  work(maySearch: boolean): number {
    return this.call(() => this.exports.tca_work(maySearch));
  }

  /** A trap says only "unreachable". What was printed before it has the cause, unless memory ran out. */
  private call<T>(exported: () => T): T {
    try {
      return exported();
    } catch (error) {
      if (error instanceof FileNeeded) throw error;
      const isSilentTrap = error instanceof WebAssembly.RuntimeError && this.remarks.length === 0;
      const cause = isSilentTrap ? "it may have run out of memory" : textOf(this.remarks).trim();
      throw new Error(cause ? `${cause} (${reasonOf(error)})` : reasonOf(error), { cause: error });
    }
  }

  private outcome(status: number): Outcome {
    return { status, output: textOf(this.output), remarks: textOf(this.remarks), written: this.written };
  }

  private file(path: string): KnownFile {
    const file = this.files.get(path);
    if (!file) throw new FileNeeded(path);
    return file;
  }

  private offer(content: Uint8Array | string): void {
    this.offered = typeof content === "string" ? encoder.encode(content) : content;
  }

  /** Addresses above 2 GiB arrive as negative numbers. */
  private bytesAt(address: number, length: number): Uint8Array {
    return new Uint8Array(this.exports.memory.buffer, address >>> 0, length >>> 0);
  }

  /** A command's working folder is the root. */
  private pathAt(address: number, length: number): string {
    const path = decoder.decode(this.bytesAt(address, length));
    return path.startsWith("/") ? path : `/${path}`;
  }
}

/** The ZIP library brings in wasm-bindgen for the random numbers of encryption, which tca never uses. */
function unusedImports(compiled: WebAssembly.Module): WebAssembly.Imports {
  const imports: WebAssembly.Imports = {};
  for (const { module, name } of WebAssembly.Module.imports(compiled)) {
    (imports[module] ??= {})[name] = () => {
      throw new Error(`the host has no ${name}`);
    };
  }
  return imports;
}

/** A piece may end in the middle of a character. */
function textOf(pieces: Uint8Array[]): string {
  return pieces.map((piece) => decoder.decode(piece, { stream: true })).join("") + decoder.decode();
}
