// The edits of a contract since another version, as a read-only document that links to their lines.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { basename, dirname, posix, relative, sep } from "node:path";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { type Server, withoutEnding } from "./server";

const SCHEME = "tca-changes";
/** Above the largest contract that tca reads. */
const MOST_BYTES = 256 << 20;

/** Bytes are left for the server to decode, so that they are read just as a file on disk is. */
type Contents = { text: string } | { bytes: number[] };

type OldVersion = Contents & {
  name: string;
  uri: string;
  /** A file with no `bytes` is one that the old version lacks. */
  files?: { uri: string; bytes?: number[] }[];
};

/** A part of a comparison's text that names a line of one of the two versions. */
interface Link {
  range: Record<"start" | "end", { line: number; character: number }>;
  version: "old" | "new";
  path: string;
  /** From 1. */
  line: number;
}

interface Comparison {
  text: string;
  links: Link[];
  /** By path: the files of the old version that a link leads to. */
  oldTexts: Record<string, string>;
}

type Answer = Comparison | { missing: string[] };

export class Changes implements vscode.TextDocumentContentProvider, vscode.DocumentLinkProvider, vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changes.event;
  private readonly registrations = [
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
    vscode.languages.registerDocumentLinkProvider({ scheme: SCHEME }, this),
  ];
  /** By URI: the latest comparison of each contract, and the old files that it links to. */
  private readonly pages = new Map<string, { text: string; links: vscode.DocumentLink[] }>();

  constructor(private readonly server: Server) {}

  async sinceFile(contract: vscode.TextDocument): Promise<void> {
    const chosen = await vscode.window.showOpenDialog({
      title: "Choose the earlier version",
      defaultUri: contract.isUntitled ? undefined : vscode.Uri.joinPath(contract.uri, ".."),
      filters: { Contract: ["tca", "md"] },
    });
    if (!chosen?.[0]) return;
    const other = chosen[0];
    const old = { ...(await contentsOf(other)), name: vscode.workspace.asRelativePath(other), uri: other.toString() };
    const answer = await this.compare(contract, old);
    if (answer && "text" in answer) await this.show(contract, answer);
  }

  async sinceLastCommit(contract: vscode.TextDocument): Promise<void> {
    const refusal = await this.compareWithCommit(contract);
    if (refusal) void vscode.window.showWarningMessage(refusal.replaceAll("](", "] ("));
  }

  /** Gives the reason if that cannot be done. */
  private async compareWithCommit(contract: vscode.TextDocument): Promise<string | undefined> {
    // A repository's own settings can make git run other programs.
    if (!vscode.workspace.isTrusted) return "Trust this workspace to compare with a commit.";
    if (contract.uri.scheme !== "file") return "The contract is not a file on disk, so it has no last commit.";
    let path: string;
    let bytes: number[];
    try {
      path = await realpath(contract.uri.fsPath);
      bytes = await committed(dirname(path), path);
    } catch (error) {
      return `There is no last commit to compare with: ${await whyNotCommitted(contract.uri.fsPath, error)}.`;
    }
    const files: NonNullable<OldVersion["files"]> = [];
    const name = `${vscode.workspace.asRelativePath(contract.uri)} (last commit)`;
    // What it imports is taken from the commit too, as the server asks for it.
    for (;;) {
      const answer = await this.compare(contract, { bytes, name, uri: contract.uri.toString(), files });
      if (answer && "text" in answer) await this.show(contract, answer);
      if (!answer || "text" in answer) return undefined;
      const missing = answer.missing.filter((uri) => !files.some((file) => file.uri === uri));
      if (missing.length === 0) return "The files that the last commit imports could not be told apart.";
      for (const uri of missing)
        files.push({ uri, bytes: await committed(dirname(path), vscode.Uri.parse(uri).fsPath).catch(() => undefined) });
    }
  }

  provideTextDocumentContent(uri: vscode.Uri): string {
    return this.pages.get(uri.toString())?.text ?? "Compare the contract again to see its changes.\n";
  }

  provideDocumentLinks(document: vscode.TextDocument): vscode.DocumentLink[] {
    return this.pages.get(document.uri.toString())?.links ?? [];
  }

  dispose(): void {
    vscode.Disposable.from(this.changes, ...this.registrations).dispose();
  }

  private compare(contract: vscode.TextDocument, old: OldVersion): Promise<Answer | undefined> {
    const name = vscode.workspace.asRelativePath(contract.uri);
    return this.server.askWithProgress<Answer>("Comparing the versions", "tca/diff", contract, { name, old });
  }

  private async show(contract: vscode.TextDocument, { text, links, oldTexts }: Comparison): Promise<void> {
    const oldFiles = new Map<string, vscode.Uri>();
    for (const [path, oldText] of Object.entries(oldTexts))
      oldFiles.set(
        path,
        this.publish(`${basename(path)} (earlier).txt`, `${contract.uri.toString()} ${path}`, oldText, []),
      );
    const name = vscode.workspace.asRelativePath(contract.uri);
    const documentLinks = links.map(({ range: { start, end }, version, path, line }) => {
      const newFile = path === name ? contract.uri : vscode.Uri.file(path);
      const file = version === "old" ? oldFiles.get(path) : newFile;
      const range = new vscode.Range(start.line, start.character, end.line, end.character);
      return new vscode.DocumentLink(range, file?.with({ fragment: `L${line}` }));
    });
    const title = `${withoutEnding(posix.basename(contract.uri.path))} (changes).txt`;
    const document = await vscode.workspace.openTextDocument(
      this.publish(title, contract.uri.toString(), text, documentLinks),
    );
    // Stories are long lines, which VS Code wraps in Markdown and not in plain text.
    const wrapped = await vscode.languages.setTextDocumentLanguage(document, "markdown");
    await vscode.window.showTextDocument(wrapped, { viewColumn: vscode.ViewColumn.Beside, preview: false });
  }

  /** Makes `text` the content of a read-only document. `key` tells it from others of the same title. */
  private publish(title: string, key: string, text: string, links: vscode.DocumentLink[]): vscode.Uri {
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/${title}`, query: key });
    this.pages.set(uri.toString(), { text, links });
    this.changes.fire(uri);
    return uri;
  }
}

/** With its unsaved edits, if it has any. */
async function contentsOf(uri: vscode.Uri): Promise<Contents> {
  const edited = vscode.workspace.textDocuments.find((open) => open.isDirty && open.uri.toString() === uri.toString());
  return edited ? { text: edited.getText() } : { bytes: [...(await vscode.workspace.fs.readFile(uri))] };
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
