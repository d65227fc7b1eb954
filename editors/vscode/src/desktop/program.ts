// Finds and runs the native `tca`.
import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import { type Program, withoutFolders } from "../platform";

/** A contract is at most 16 MiB. */
const MOST_BYTES = 1 << 25;

/** The one that the settings name, or else the one in the extension at `home` if it has one that runs here. */
export async function findProgram(home: vscode.Uri): Promise<Program | undefined> {
  const chosen = vscode.workspace.getConfiguration("tca").get("server.path", "").trim();
  const builtIn = vscode.Uri.joinPath(home, "dist", process.platform === "win32" ? "tca.exe" : "tca").fsPath;
  const command = chosen ? expand(chosen) : builtIn;
  try {
    // The client's own report of a missing program is several messages, none of which says what to do.
    const { stdout } = await promisify(execFile)(command, ["--version"], { timeout: 60_000 });
    if (!stdout.startsWith("tca ")) throw new Error("it is some other program");
  } catch (error) {
    if (!chosen) return undefined;
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    const fault = `${command} ${isMissing ? "was not found" : "does not run as the tca server"}`;
    const advice = "Correct the setting tca.server.path, or clear it to use the built-in server.";
    throw new Error(`${fault}. ${advice}`, { cause: error });
  }
  // Windows looks for a program in the working folder first, so that must not be the workspace.
  const cwd = homedir();
  return {
    client: (options) => new LanguageClient("tca", "TCA", { command, args: ["lsp"], options: { cwd } }, options),
    run(given) {
      const args = given.map((argument) => (typeof argument === "string" ? argument : argument.fsPath));
      const options = { cwd, maxBuffer: MOST_BYTES, env: { ...process.env, NO_COLOR: "1" } };
      return new Promise((resolve) => {
        execFile(command, args, options, (error, output, remarks) =>
          resolve({
            hasFailed: Boolean(error),
            output,
            remarks: withoutFolders(remarks || (error?.message ?? ""), args),
          }),
        );
      });
    },
  };
}

/** A bare name is looked up on PATH, and a relative path starts at the workspace, if that is trusted. */
function expand(path: string): string {
  if (/^~[/\\]/.test(path)) return resolve(homedir(), path.slice(2));
  const folder = vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0]?.uri.fsPath : undefined;
  return /[/\\]/.test(path) ? resolve(folder ?? homedir(), path) : path;
}
