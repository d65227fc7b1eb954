// Runs `tca draft`: starts a contract from a Word file, and takes in its next version.
import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { posix } from "node:path";
import * as vscode from "vscode";
import { isMarkdownContract, program } from "./server";

/** A contract is at most 16 MiB. */
const MOST_BYTES = 1 << 25;

/** Writes the contract beside its source, and never over an existing one. */
export async function draft(home: vscode.Uri, given?: vscode.Uri): Promise<void> {
  const source = given ?? (await chooseText("Choose the contract to start from"));
  if (!source) return;
  const target = source.with({ path: `${source.path.replace(/\.[^./]*$/, "")}.tca.md` });
  if (await exists(target)) {
    const name = posix.basename(target.path);
    const choice = await vscode.window.showWarningMessage(plain(`${name} exists already.`), "Update It");
    if (choice) await update(home, await vscode.workspace.openTextDocument(target), source);
    return;
  }
  const text = await run(home, [source.fsPath]);
  if (text === undefined) return;
  await vscode.workspace.fs.writeFile(target, new TextEncoder().encode(text));
  await vscode.window.showTextDocument(target, { preview: false });
}

export async function update(home: vscode.Uri, contract: vscode.TextDocument, given?: vscode.Uri): Promise<void> {
  if (!isMarkdownContract(contract) || contract.uri.scheme !== "file") {
    void vscode.window.showInformationMessage("Open a contract in Markdown (a .tca.md file) first.");
    return;
  }
  const source = given ?? (await chooseText("Choose the next version", vscode.Uri.joinPath(contract.uri, "..")));
  // The program reads the contract from the disk, so rules that are not saved would be left behind.
  if (!source || (contract.isDirty && !(await contract.save()))) return;
  if ((await run(home, [source.fsPath, "--update", contract.uri.fsPath])) !== undefined) {
    await vscode.window.showTextDocument(contract);
  }
}

async function chooseText(title: string, defaultUri?: vscode.Uri): Promise<vscode.Uri | undefined> {
  const filters = { "Word, Markdown or text": ["docx", "md", "txt"], "All files": ["*"] };
  return (await vscode.window.showOpenDialog({ title, defaultUri, filters }))?.[0];
}

async function exists(uri: vscode.Uri): Promise<boolean> {
  try {
    await vscode.workspace.fs.stat(uri);
    return true;
  } catch {
    return false;
  }
}

/** Gives what the command printed and shows its notes, or else shows why it failed. */
function run(home: vscode.Uri, args: string[]): Promise<string | undefined> {
  const options = { cwd: homedir(), maxBuffer: MOST_BYTES, env: { ...process.env, NO_COLOR: "1" } };
  return new Promise((resolve) => {
    execFile(program(home), ["draft", ...args], options, (error, output, notes) => {
      const named = args.reduce((text, path) => text.replaceAll(path, path.replace(/^.*[/\\]/, "")), notes.trim());
      const message = plain(named.replaceAll(/^(note|error): /gm, "").replaceAll("\n", ". "));
      if (error) void vscode.window.showErrorMessage(message || plain(error.message));
      else if (message) void vscode.window.showInformationMessage(message);
      resolve(error ? undefined : output);
    });
  });
}

/** A notification would make a link of `[text](target)`. */
function plain(message: string): string {
  return message.replaceAll("](", "] (");
}
