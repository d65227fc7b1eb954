// The edits of a contract since another version, as a read-only document that links to their lines.
import * as vscode from "vscode";
import { type Commit, nameOf, type Platform } from "./platform";
import { type Server, withoutEnding } from "./server";
import { reasonOf } from "./shared/thread";
import { uriOf } from "./wasm/workspace";

const SCHEME = "tca-changes";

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

  constructor(
    private readonly server: Server,
    private readonly platform: Platform,
  ) {}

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
    let commit: Commit;
    try {
      commit = await this.platform.lastCommit(contract.uri);
    } catch (error) {
      return `There is no last commit to compare with: ${reasonOf(error)}.`;
    }
    const { bytes } = commit;
    const files: NonNullable<OldVersion["files"]> = [];
    const name = `${vscode.workspace.asRelativePath(contract.uri)} (last commit)`;
    // What it imports is taken from the commit too, as the server asks for it.
    for (;;) {
      const answer = await this.compare(contract, { bytes, name, uri: contract.uri.toString(), files });
      if (answer && "text" in answer) await this.show(contract, answer);
      if (!answer || "text" in answer) return undefined;
      const missing = answer.missing.filter((uri) => !files.some((file) => file.uri === uri));
      if (missing.length === 0) return "The files that the last commit imports could not be told apart.";
      for (const uri of missing) files.push({ uri, bytes: await commit.read(vscode.Uri.parse(uri)) });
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
        this.publish(`${nameOf(path)} (earlier).txt`, `${contract.uri.toString()} ${path}`, oldText, []),
      );
    const name = vscode.workspace.asRelativePath(contract.uri);
    const documentLinks = links.map(({ range: { start, end }, version, path, line }) => {
      const imported = contract.uri.scheme === "file" ? vscode.Uri.file(path) : uriOf(path);
      const newFile = path === name ? contract.uri : imported;
      const file = version === "old" ? oldFiles.get(path) : newFile;
      const range = new vscode.Range(start.line, start.character, end.line, end.character);
      return new vscode.DocumentLink(range, file?.with({ fragment: `L${line}` }));
    });
    const title = `${withoutEnding(nameOf(contract.uri.path))} (changes).txt`;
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
