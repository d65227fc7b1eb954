// Reads files as they were last committed.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { basename, dirname, relative, sep } from "node:path";
import { promisify } from "node:util";
import type * as vscode from "vscode";
import type { Commit } from "../platform";

/** Above the largest contract that tca reads. */
const MOST_BYTES = 256 << 20;

export async function lastCommit(file: vscode.Uri): Promise<Commit> {
  try {
    const path = await realpath(file.fsPath);
    const read = (other: vscode.Uri) => committed(dirname(path), other.fsPath).catch(() => undefined);
    return { bytes: await committed(dirname(path), path), read };
  } catch (error) {
    throw new Error(await whyNotCommitted(file.fsPath, error), { cause: error });
  }
}

async function git(folder: string, ...args: string[]): Promise<Buffer> {
  // Its messages are told apart by their words, so they must be in English.
  const options = {
    cwd: folder,
    env: { ...process.env, LC_ALL: "C" },
    encoding: "buffer",
    maxBuffer: MOST_BYTES,
  } as const;
  return (await promisify(execFile)("git", args, options)).stdout;
}

/** The file at `path` as it is in the last commit of the repository that holds `folder`. */
async function committed(folder: string, path: string): Promise<number[]> {
  return [...(await git(folder, "cat-file", "blob", `HEAD:./${relative(folder, path).split(sep).join("/")}`))];
}

/** Puts the failure of `committed` into plain words. */
async function whyNotCommitted(path: string, error: unknown): Promise<string> {
  const name = basename(path);
  if (!existsSync(path)) return `${name} is not on the disk`;
  const { code, stderr } = error as { code?: string; stderr?: Buffer };
  if (code === "ENOENT") return "git is not installed, or is not on the path";
  const message = stderr?.toString().split("\n")[0] || String(error);
  if (message.includes("not a git repository")) return `${name} is not in a git repository`;
  // The words for a file that a commit lacks differ between versions of git, so ask whether the repository is sound.
  const isSound = await git(dirname(await realpath(path)), "rev-parse", "--git-dir").then(
    () => true,
    () => false,
  );
  return isSound ? `${name} has not been committed yet` : `git says “${message.replace(/^fatal: /, "")}”`;
}
