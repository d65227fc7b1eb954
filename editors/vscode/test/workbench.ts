// Real VS Code (code-server in Chromium) with the packaged extension, in a folder of its own.
import assert from "node:assert/strict";
import { execFileSync, spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { chromium, type Browser, type FrameLocator, type Locator, type Page } from "playwright-core";

export const repository = resolve(__dirname, "../../..");

/** Only a failing test waits this long. */
const PATIENCE_MS = Number(process.env.TCA_PATIENCE_MS ?? 180_000);

const QUIET = {
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "editor.minimap.enabled": false,
  "editor.stickyScroll.enabled": false,
  "extensions.ignoreRecommendations": true,
  "editor.autoClosingBrackets": "never",
  "editor.autoClosingQuotes": "never",
  "editor.autoSurround": "never",
  "editor.quickSuggestions": false,
  "editor.suggestOnTriggerCharacters": false,
  "files.autoSave": "off",
  "files.hotExit": "off",
  "git.enabled": false,
  "remote.autoForwardPorts": false,
  "chat.commandCenter.enabled": false,
  "security.workspace.trust.startupPrompt": "never",
};

export interface Options {
  /** By path in the workspace. */
  files: Record<string, string>;
  settings?: Record<string, unknown>;
  isUntrusted?: boolean;
  size?: { width: number; height: number };
  pixelRatio?: number;
}

export function read(path: string): string {
  return readFileSync(join(repository, path), "utf8");
}

/** Repeats `attempt` until it stops throwing. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await pause(100);
    }
  }
}

export class Workbench {
  readonly folder: string;
  /** Whatever the webview was refused or threw. */
  readonly complaints: string[] = [];

  private constructor(
    readonly page: Page,
    home: string,
  ) {
    this.folder = join(home, "contracts");
    page.on("console", (message) => {
      if (/Content Security Policy/.test(message.text()) && /view\.(js|css)/.test(message.location().url))
        this.complaints.push(message.text());
    });
    page.on("pageerror", (error) => {
      if (error.stack?.includes("view.js")) this.complaints.push(error.stack);
    });
  }

  /** Runs `use` in a fresh VS Code, and leaves nothing behind. */
  static async run(options: Options, use: (workbench: Workbench) => Promise<void>): Promise<void> {
    const home = mkdtempSync(join(tmpdir(), "tca-vscode-"));
    let server: ChildProcess | undefined;
    let browser: Browser | undefined;
    // It leads a process group of its own, with the extension host and tca, which Ctrl+C would not reach.
    const stopServer = () => server?.pid && server.exitCode === null && process.kill(-server.pid, "SIGKILL");
    process.once("exit", stopServer);
    try {
      write(join(home, "data/User/settings.json"), JSON.stringify({ ...QUIET, ...options.settings }));
      for (const [path, text] of Object.entries(options.files)) write(join(home, "contracts", path), text);
      server = startServer(home, options.isUntrusted ?? false);
      browser = await launchBrowser();
      const address = await addressOf(server);
      const page = await browser.newPage({
        viewport: options.size ?? { width: 1500, height: 950 },
        deviceScaleFactor: options.pixelRatio,
      });
      page.setDefaultTimeout(PATIENCE_MS);
      const workbench = new Workbench(page, home);
      await page.goto(`${address}?folder=${workbench.folder}`);
      await page.locator(".explorer-item").first().waitFor();
      await use(workbench);
    } finally {
      await browser?.close();
      process.off("exit", stopServer);
      if (server && stopServer()) await once(server, "exit");
      rmSync(home, { recursive: true, force: true, maxRetries: 10 });
    }
  }

  get view(): FrameLocator {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame");
  }

  /** The editor in the first column. */
  get editor(): Locator {
    return this.page.locator(".editor-group-container").first().locator(".editor-instance > .monaco-editor");
  }

  /** A state, norm or transition in the diagram. */
  drawn(id: string, marks = ""): Locator {
    return this.view.locator(`#picture [id="${id}"]${marks}`);
  }

  async status(text: string | RegExp): Promise<void> {
    await this.page.locator(".statusbar-item", { hasText: text }).first().waitFor();
  }

  /** In the first column. */
  async open(name: string): Promise<void> {
    const [groups, tab] = [this.page.locator(".editor-group-container"), `.tab.active[data-resource-name="${name}"]`];
    // A file opens where the focus is, and a webview reports a click's focus late.
    await eventually(async () => {
      if (await groups.nth(1).locator(tab).isVisible()) await groups.nth(1).locator(tab).click({ button: "middle" });
      if ((await groups.count()) > 1) await this.focusEditor();
      await this.pick(name, name);
      await groups.first().locator(tab).waitFor({ timeout: 10_000 });
    });
    await this.editor.locator(".view-line").first().waitFor();
  }

  async command(title: string): Promise<void> {
    await this.pick(`>${title}`, title);
  }

  async goTo(line: number, column: number): Promise<void> {
    await this.focusEditor();
    await this.pick(`:${line}:${column}`, `line ${line}`);
    await this.cursorAt(`Ln ${line}, Col ${column}`);
  }

  async cursorAt(place: string): Promise<void> {
    const shown = this.page.locator(".statusbar-item", { hasText: place }).first();
    // A webview reports a click's focus late, which can take the editor's place in the status bar.
    await eventually(async () => {
      if (!(await shown.isVisible())) await this.focusEditor();
      await shown.waitFor({ timeout: 10_000 });
    });
  }

  /** Gives all the text of the hover there, once it has `text`. */
  async hover(line: number, column: number, text: string | RegExp): Promise<string> {
    // A hover neither follows later diagnostics nor comes back once something has closed it.
    const shown = await eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.goTo(line, column);
      await this.command("Show or Focus Hover");
      return this.page.locator(".monaco-hover:visible", { hasText: text }).innerText({ timeout: 10_000 });
    });
    await this.page.keyboard.press("Escape");
    return shown;
  }

  /** Takes an entry from the menu of quick fixes at the cursor, and gives all their titles. */
  async quickFix(title: string): Promise<string[]> {
    const rows = this.page.locator(".action-widget .monaco-list-row.action");
    await eventually(async () => {
      // The menu closes by itself whenever new diagnostics arrive.
      if ((await rows.count()) === 0) await this.page.keyboard.press("Control+.");
      await rows.first().waitFor({ timeout: 15_000 });
    });
    const titles = await rows.locator(".title").allInnerTexts();
    const index = titles.findIndex((offered) => offered.includes(title));
    if (index < 0) throw new Error(`${title} is not among ${titles.join("; ")}`);
    for (let row = 0; row < index; row++) await this.page.keyboard.press("ArrowDown");
    await this.page.keyboard.press("Enter");
    return titles;
  }

  /** Replaces the workspace's settings by editing their file. */
  async configure(settings: Record<string, unknown>): Promise<void> {
    const text = JSON.stringify(settings);
    await this.command("View: Focus First Editor Group");
    await this.command("Preferences: Open Workspace Settings (JSON)");
    await this.page.locator('.monaco-editor.focused[data-uri$="settings.json"]').waitFor();
    await this.page.keyboard.press("Control+a");
    await this.page.keyboard.insertText(text);
    await this.page.keyboard.press("Control+s");
    await eventually(() => assert.equal(readFileSync(join(this.folder, ".vscode/settings.json"), "utf8"), text));
    await this.page.locator(".tab.active:not(.dirty)", { hasText: "settings.json" }).click({ button: "middle" });
  }

  /** Left where it is, the pointer could raise a tooltip. The middle of the status bar has none. */
  async parkPointer(): Promise<void> {
    const { width = 0, height = 0 } = this.page.viewportSize() ?? {};
    await this.page.mouse.move(width / 2, height - 8);
  }

  private async focusEditor(): Promise<void> {
    await this.page.locator(".editor-group-container").first().locator(".tab.active").click();
  }

  private async pick(typed: string, entry: string): Promise<void> {
    const input = this.page.locator(".quick-input-box input");
    // Anything that takes the focus closes the list, and a command is listed only once its context is set.
    await eventually(async () => {
      const timeout = 10_000;
      await this.page.keyboard.press("F1");
      await input.fill(typed, { timeout });
      await this.page.locator(".quick-input-list .monaco-list-row", { hasText: entry }).first().click({ timeout });
    });

    await this.parkPointer();
  }
}

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
}

function startServer(home: string, isUntrusted: boolean): ChildProcess {
  const vsix = process.env.TCA_VSIX;
  if (!vsix) throw new Error("TCA_VSIX is not set; run scripts/test-vscode.sh");
  const env = {
    ...process.env,
    EXTENSIONS_GALLERY: "{}",
    XDG_CONFIG_HOME: join(home, "config"),
    XDG_DATA_HOME: join(home, "share"),
    XDG_CACHE_HOME: join(home, "cache"),
  };
  const folders = ["--user-data-dir", join(home, "data"), "--extensions-dir", join(home, "extensions")];
  execFileSync("code-server", [...folders, "--install-extension", vsix], { env });
  const flags = "--bind-addr 127.0.0.1:0 --auth none --disable-telemetry --disable-update-check --disable-proxy".split(
    " ",
  );
  const trust = isUntrusted ? [] : ["--disable-workspace-trust"];
  return spawn("code-server", [...folders, ...flags, ...trust], {
    env,
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
}

function addressOf(server: ChildProcess): Promise<string> {
  let output = "";
  for (const stream of [server.stdout, server.stderr]) stream?.on("data", (chunk) => (output += String(chunk)));
  return eventually(() => {
    const address = /listening on (http:\/\/127\.0\.0\.1:\d+\/)/.exec(output)?.[1];
    if (!address) throw new Error(`code-server has not started:\n${output}`);
    return address;
  });
}

export function launchBrowser(): Promise<Browser> {
  const offline =
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync";
  return chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: [...offline.split(" "), "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    timeout: PATIENCE_MS,
  });
}
