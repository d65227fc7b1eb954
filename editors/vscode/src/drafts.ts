// Runs `tca draft`: starts a contract from a Word file, and takes in its next version.
import * as vscode from "vscode";
import { nameOf } from "./platform";
import { isMarkdownContract, type Server } from "./server";
import { reasonOf } from "./shared/thread";

/** Writes the contract beside its source, and never over an existing one. */
export async function draft(server: Server, given?: vscode.Uri): Promise<void> {
  const source = given ?? (await chooseText("Choose the contract to start from"));
  if (!source) return;
  const target = source.with({ path: `${source.path.replace(/\.[^./]*$/, "")}.tca.md` });
  if (await exists(target)) {
    const name = nameOf(target.path);
    const choice = await vscode.window.showWarningMessage(plain(`${name} exists already.`), "Update It");
    if (choice) await update(server, await vscode.workspace.openTextDocument(target), source);
    return;
  }
  const text = await run(server, [source]);
  if (text === undefined) return;
  await vscode.workspace.fs.writeFile(target, new TextEncoder().encode(text));
  await vscode.window.showTextDocument(target, { preview: false });
}

export async function update(server: Server, contract: vscode.TextDocument, given?: vscode.Uri): Promise<void> {
  if (!isMarkdownContract(contract) || contract.isUntitled) {
    void vscode.window.showInformationMessage("Open a contract in Markdown (a .tca.md file) first.");
    return;
  }
  const source = given ?? (await chooseText("Choose the next version", vscode.Uri.joinPath(contract.uri, "..")));
  // The program reads the contract from the disk, so rules that are not saved would be left behind.
  if (!source || (contract.isDirty && !(await contract.save()))) return;
  if ((await run(server, [source, "--update", contract.uri])) !== undefined) {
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
async function run(server: Server, args: (string | vscode.Uri)[]): Promise<string | undefined> {
  const { hasFailed, output, remarks } = await server
    .program()
    .then((program) => program.run(["draft", ...args]))
    .catch((error: unknown) => ({ hasFailed: true, output: "", remarks: reasonOf(error) }));
  const message = plain(
    remarks
      .trim()
      .replaceAll(/^(note|error): /gm, "")
      .replaceAll("\n", ". "),
  );
  if (hasFailed) void vscode.window.showErrorMessage(message);
  else if (message) void vscode.window.showInformationMessage(message);
  return hasFailed ? undefined : output;
}

/** A notification would make a link of `[text](target)`. */
function plain(message: string): string {
  return message.replaceAll("](", "] (");
}
