// What differs between the extension on a computer and in a browser.
import type * as vscode from "vscode";
import type { BaseLanguageClient, LanguageClientOptions } from "vscode-languageclient";
import type { Launch } from "./shared/thread";

export interface Platform {
  launcher(script: vscode.Uri): Launch | Promise<Launch>;
  /** The native `tca`, if there is one. Fails with advice if the settings name one that does not run. */
  findProgram(home: vscode.Uri): Promise<Program | undefined>;
  /** Fails with the reason if the file has none. */
  lastCommit(file: vscode.Uri): Promise<Commit>;
}

/** The `tca` program, native or as WebAssembly. */
export interface Program {
  client(options: LanguageClientOptions): BaseLanguageClient;
  /** Its remarks name a file without its folder. */
  run(args: (string | vscode.Uri)[]): Promise<{ hasFailed: boolean; output: string; remarks: string }>;
}

/** A file as it was last committed. */
export interface Commit {
  bytes: number[];
  /** Another file of the same commit, if it has that. */
  read(file: vscode.Uri): Promise<number[] | undefined>;
}

/** `remarks` with each of `paths` cut down to its last part. */
export function withoutFolders(remarks: string, paths: string[]): string {
  return paths.reduce((text, path) => text.replaceAll(path, nameOf(path)), remarks);
}

export function nameOf(path: string): string {
  return path.replace(/^.*[/\\]/, "");
}
