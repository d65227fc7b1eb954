// Real VS Code (code-server in Chromium) with the packaged extension, in a folder of its own.
import assert from "node:assert/strict";
import { execFileSync, spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { chromium, type Browser, type FrameLocator, type Locator, type Page } from "playwright-core";

export const repository = resolve(__dirname, "../../..");

/** Only a failing test waits this long. */
export const PATIENCE_MS = Number(process.env.TCA_PATIENCE_MS ?? 180_000);

/** How a program for macOS begins. */
const MAC_PROGRAM = Buffer.from("cffaedfe0c00000100000000", "hex");

/** All else is as a new user has it. These only keep the network, pop-ups and saving by a timer out of the tests. */
const QUIET = {
  "workbench.startupEditor": "none",
  "extensions.ignoreRecommendations": true,
  // Off on the desktop too. Only VS Code in a browser has it on.
  "files.autoSave": "off",
  "files.hotExit": "off",
  "git.enabled": false,
  "remote.autoForwardPorts": false,
  "chat.commandCenter.enabled": false,
  "security.workspace.trust.startupPrompt": "never",
};

/**
 * A webview does not tell VS Code when it gains or loses the focus, but looks every 250 ms. A late report makes the
 * webview's column the active one again, and closes any list or hover. This runs in every frame and notes what the
 * last look saw, so that a test can wait until no report is still to come.
 */
function noteFocusReports(): void {
  if (!location.pathname.includes("/webview/")) return;
  const repeat = window.setInterval.bind(window);
  const repeatAndNote = (look: () => void, delay: number): number =>
    repeat(() => {
      look();
      if (delay === 250) document.documentElement.dataset.sawFocus = String(document.hasFocus());
    }, delay);
  Object.assign(window, { setInterval: repeatAndNote });
}

export interface Options {
  /** By path in the workspace. */
  files: Record<string, string | Buffer>;
  settings?: Record<string, unknown>;
  isUntrusted?: boolean;
  /** As if the package had been built on another kind of computer. */
  isForeign?: boolean;
  size?: { width: number; height: number };
  pixelRatio?: number;
}

export function read(path: string): string {
  return readFileSync(join(repository, path), "utf8");
}

/** Waits until `observe` stops throwing. It must only look: doing something again would hide a race. */
export async function eventually<T>(observe: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await observe();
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
      server = startServer(home, options);
      browser = await launchBrowser();
      const address = await addressOf(server);
      const page = await browser.newPage({
        viewport: options.size ?? { width: 1500, height: 950 },
        permissions: ["clipboard-read", "clipboard-write"],
        deviceScaleFactor: options.pixelRatio,
      });
      page.setDefaultTimeout(PATIENCE_MS);
      await page.addInitScript(noteFocusReports);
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

  /** Clicks in the webview, and holds the button until VS Code knows that the webview has the focus. */
  async click(target: Locator): Promise<void> {
    await target.hover();
    await this.page.mouse.down();
    await this.focusReported();
    await this.page.mouse.up();
  }

  /** In the first column. */
  async open(name: string): Promise<void> {
    const groups = this.page.locator(".editor-group-container");
    // A file opens where the focus is.
    if ((await groups.count()) > 1) await this.focusEditor();
    await this.pick(name, name);
    await groups.first().locator(`.tab.active[data-resource-name="${name}"]`).waitFor();
    await this.page
      .locator(`.monaco-editor.focused[data-uri$="/${encodeURIComponent(name)}"] .view-line`)
      .first()
      .waitFor();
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
    await this.status(place);
  }

  /** Gives all the text of the hover there. A hover shows only the diagnostics that have come before it opens. */
  async hover(line: number, column: number, text: string | RegExp): Promise<string> {
    await this.goTo(line, column);
    await this.page.keyboard.press("Control+k");
    await this.page.keyboard.press("Control+i");
    const shown = await this.page.locator(".monaco-hover:visible", { hasText: text }).innerText();
    await this.page.keyboard.press("Escape");
    return shown;
  }

  /** Takes an entry from the menu of quick fixes at the cursor, and gives all their titles. */
  async quickFix(title: string): Promise<string[]> {
    const rows = this.page.locator(".action-widget .monaco-list-row.action");
    // VS Code looks for fixes by itself 250 ms after the cursor moves, and that search would cancel an earlier one. A
    // timer that is set later goes off later. The light bulb is no sign of it: it may be stale, or lost with the focus.
    await this.page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 250)));
    await this.page.keyboard.press("Control+.");
    await rows.first().waitFor();
    const titles = await rows.locator(".title").allInnerTexts();
    const index = titles.findIndex((offered) => offered.includes(title));
    if (index < 0) throw new Error(`${title} is not among ${titles.join("; ")}`);
    for (let row = 0; row < index; row++) await this.page.keyboard.press("ArrowDown");
    await this.page.keyboard.press("Enter");
    return titles;
  }

  /**
   * Waits until the grammar has coloured `keyword` on a line. Until then, VS Code skips its rules for Enter there,
   * and may take the line for a comment, in which it suggests nothing.
   */
  async coloured(line: RegExp, keyword: string): Promise<void> {
    const token = new RegExp(`^\\s*${keyword}\\s*$`);
    await this.editor
      .locator(".view-line", { hasText: line })
      .locator("span > span:not(.mtk1)", { hasText: token })
      .waitFor();
  }

  /** Unlike typing, this closes no brackets and opens no suggestions. */
  async paste(text: string): Promise<void> {
    await this.page.evaluate((copied) => navigator.clipboard.writeText(copied), text);
    await this.page.keyboard.press("Control+v");
  }

  /** Saves the active editor's file, and waits until the disk has `expected`. */
  async save(name: string, expected: RegExp): Promise<void> {
    await this.page.keyboard.press("Control+s");
    await eventually(() => assert.match(readFileSync(join(this.folder, name), "utf8"), expected));
  }

  /** Replaces the workspace's settings by editing their file. */
  async configure(settings: Record<string, unknown>): Promise<void> {
    const text = JSON.stringify(settings);
    await this.command("View: Focus First Editor Group");
    await this.command("Preferences: Open Workspace Settings (JSON)");
    await this.page.locator('.monaco-editor.focused[data-uri$="settings.json"]').waitFor();
    await this.page.keyboard.press("Control+a");
    await this.paste(text);
    await this.page.keyboard.press("Control+s");
    await eventually(() => assert.equal(readFileSync(join(this.folder, ".vscode/settings.json"), "utf8"), text));
    await this.page.locator(".tab.active:not(.dirty)", { hasText: "settings.json" }).click({ button: "middle" });
  }

  /** Left where it is, the pointer could raise a tooltip. The middle of the status bar has none. */
  async parkPointer(): Promise<void> {
    const { width = 0, height = 0 } = this.page.viewportSize() ?? {};
    await this.page.mouse.move(width / 2, height - 8);
  }

  /** Waits until every webview has told VS Code whether it has the focus. */
  private async focusReported(): Promise<void> {
    const isUpToDate = (): boolean => document.documentElement.dataset.sawFocus === String(document.hasFocus());
    await eventually(async () => {
      for (const frame of this.page.mainFrame().childFrames())
        if (frame.url().includes("/webview/")) assert.ok(await frame.evaluate(isUpToDate));
    });
  }

  private async focusEditor(): Promise<void> {
    await this.focusReported();
    await this.page.locator(".editor-group-container").first().locator(".tab.active").click();
    await this.parkPointer();
    await this.editor.and(this.page.locator(".focused")).waitFor();
    await this.focusReported();
  }

  private async pick(typed: string, entry: string): Promise<void> {
    await this.focusReported();
    await this.page.keyboard.press("F1");
    await this.page.locator(".quick-input-box input").fill(typed);
    await this.page.locator(".quick-input-list .monaco-list-row", { hasText: entry }).first().click();
    await this.parkPointer();
  }
}

function write(path: string, text: string | Buffer): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, { mode: text.toString().startsWith("#!") ? 0o755 : 0o644 });
}

function startServer(home: string, { isUntrusted, isForeign }: Options): ChildProcess {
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
  if (isForeign) {
    const installed = readdirSync(join(home, "extensions")).find((name) => name.startsWith("tca.")) ?? assert.fail();
    writeFileSync(join(home, "extensions", installed, "dist/tca"), MAC_PROGRAM);
  }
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
