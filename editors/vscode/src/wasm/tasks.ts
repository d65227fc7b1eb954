// What the worker that runs tca is asked to do, and what it answers.
import type { Launch } from "../shared/thread";
import type { KnownFile } from "./files";

/** All that it takes to run tca as WebAssembly. */
export interface Engine {
  module: WebAssembly.Module;
  /** Starts `worker.ts`. */
  launch: Launch;
}

export type Work =
  | { kind: "command"; args: string[] }
  | { kind: "decode"; bytes: Uint8Array }
  | { kind: "serve"; messages: string[]; maySearch: boolean };

export type Task = Work & {
  module: WebAssembly.Module;
  /** By path: those that the worker lacks, or has an older copy of. */
  files: Map<string, KnownFile>;
};

/** The work was given up, and must be begun again with this file. */
export interface Needed {
  needed: string;
}

/** The server has done what it could. */
export interface Rest {
  /** How long it has nothing to do, unless a message comes. */
  milliseconds: number;
  /** The paths of the files that open contracts read. */
  watched: string[];
}
