// VS Code's files as the store of tca as WebAssembly. src/lsp/wasm/paths.rs maps URIs to paths in the same way.
import * as vscode from "vscode";
import type { FileStore } from "./files";

const CONTRACTS = "{**/*.[tT][cC][aA],**/*.[tT][cC][aA].[mM][dD]}";
/** Each is read whole before a name is looked for in it. */
const MOST_CONTRACTS = 10_000;
const ROOTED = /^\/([^/@]*)@([^/]*)(.*)/s;

export function pathOf({ scheme, authority, path }: vscode.Uri): string {
  return scheme === "file" && !authority && !ROOTED.test(path) ? path : `/${scheme}@${authority}${path}`;
}

export function uriOf(whole: string): vscode.Uri {
  const [, scheme = "file", authority = "", path = whole] = ROOTED.exec(whole) ?? [];
  return vscode.Uri.from({ scheme, authority, path });
}

export const workspaceFiles: FileStore = {
  async version(path) {
    try {
      const { mtime, size } = await vscode.workspace.fs.stat(uriOf(path));
      return `${mtime} ${size}`;
    } catch {
      return undefined;
    }
  },

  read: async (path) => vscode.workspace.fs.readFile(uriOf(path)),

  /** Those beside an open contract count too, in the workspace or not. */
  async contracts() {
    const open = vscode.workspace.textDocuments.filter(({ uri }) => /\.tca(\.md)?$/i.test(uri.path));
    const beside = await Promise.all(open.map(({ uri }) => contractsIn(vscode.Uri.joinPath(uri, ".."))));
    const inWorkspace = await vscode.workspace.findFiles(CONTRACTS, "**/.*/**", MOST_CONTRACTS);
    return [...inWorkspace, ...beside.flat()].map(pathOf);
  },
};

async function contractsIn(folder: vscode.Uri): Promise<vscode.Uri[]> {
  const entries = await Promise.resolve(vscode.workspace.fs.readDirectory(folder)).catch(() => []);
  return entries.flatMap(([name]) => (/^[^.].*\.tca(\.md)?$/i.test(name) ? [vscode.Uri.joinPath(folder, name)] : []));
}
