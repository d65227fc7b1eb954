// The site in Chromium.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before } from "node:test";
import type { Browser, BrowserContextOptions, FrameLocator, Locator, Page } from "playwright-core";
import { eventually, launchBrowser, PATIENCE_MS } from "../../vscode/test/workbench";
import { repository } from "./engine";
import { serveSite } from "./host";

export { eventually };

let browser: Browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

export function read(path: string): Buffer {
  return readFileSync(join(repository, path));
}

export interface Options extends BrowserContextOptions {
  /** Runs before the page's own scripts. */
  prepare?: () => void;
}

/** A tab with the page in it. */
export class Tab {
  constructor(
    readonly page: Page,
    readonly address: string,
    /** The names of the files that the host was asked for so far. */
    readonly requested: string[],
  ) {}

  /** Runs `use` in a new profile. Then asserts that only the site's own files were asked for, and nothing went wrong. */
  static async run({ prepare, ...options }: Options, use: (tab: Tab) => Promise<void>): Promise<void> {
    const host = await serveSite();
    const complaints: string[] = [];
    const context = await browser.newContext({ viewport: { width: 1400, height: 850 }, ...options });
    try {
      context.setDefaultTimeout(PATIENCE_MS);
      context.on("request", (request) => {
        const url = request.url();
        if (!url.startsWith(host.address) && !url.startsWith("blob:")) complaints.push(`a request for ${url}`);
      });
      // A request that the content security policy refuses shows only here.
      context.on("console", (message) => {
        const isFromPlaywright = message.text().startsWith("Blocked script execution in 'blob:");
        if (message.type() === "error" && !isFromPlaywright) complaints.push(message.text());
      });
      context.on("weberror", (error) => complaints.push(String(error.error().stack)));
      if (prepare) await context.addInitScript(prepare);
      const tab = new Tab(await context.newPage(), host.address, host.requested);
      await tab.page.goto(tab.address);
      await use(tab);
      assert.deepEqual([...complaints, ...host.refused], []);
    } finally {
      await context.close();
      host.close();
    }
  }

  /** In the same profile. */
  async another(address = this.address): Promise<Tab> {
    const tab = new Tab(await this.page.context().newPage(), this.address, this.requested);
    await tab.page.goto(address);
    return tab;
  }

  get editor(): Locator {
    return this.page.locator(".cm-content");
  }

  /** The frame in one of the panes. */
  frame(pane: string): FrameLocator {
    return this.page.frameLocator(`#${pane} iframe`);
  }

  async sees(selector: string, text: string | RegExp): Promise<void> {
    await this.page.locator(selector, { hasText: text }).first().waitFor();
  }

  /** Waits until the contract with this name is open and has this verdict. */
  async verdict(name: string, text: string | RegExp): Promise<void> {
    await this.page.locator('#contracts [aria-current="true"]').getByText(name, { exact: true }).waitFor();
    await this.sees("#verdict", text);
  }

  async press(name: string | RegExp): Promise<void> {
    await this.page.getByRole("button", { name, exact: true }).first().click();
  }

  async choose(text: string): Promise<void> {
    await this.page.locator("dialog .choice", { hasText: text }).first().click();
  }

  async pane(name: string): Promise<void> {
    await this.page.getByRole("tab", { name }).click();
  }

  /** Onto the editor, by name. */
  async drop(files: Record<string, Buffer | string>): Promise<void> {
    const encoded = Object.entries(files).map(([name, content]) => ({ name, bytes: [...Buffer.from(content)] }));
    const dataTransfer = await this.page.evaluateHandle((all) => {
      const transfer = new DataTransfer();
      for (const { name, bytes } of all) transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    }, encoded);
    await this.started();
    await this.editor.dispatchEvent("drop", { dataTransfer });
  }

  /** At the end of the contract, as one edit. */
  async append(text: string): Promise<void> {
    await this.editor.press("Control+End");
    await this.page.keyboard.insertText(text);
  }

  async downloaded(button: Locator): Promise<{ name: string; bytes: Buffer; text: string }> {
    const [download] = await Promise.all([this.page.waitForEvent("download"), button.click()]);
    const bytes = readFileSync(await download.path());
    return { name: download.suggestedFilename(), bytes, text: bytes.toString() };
  }

  async text(): Promise<string> {
    return (await this.downloaded(this.page.locator("#download"))).text;
  }

  /** Waits until the browser's database has `text` in the file with this name. */
  async stored(name: string, text: string): Promise<void> {
    const look = (key: string) =>
      new Promise<string>((resolve) => {
        const opening = indexedDB.open("tca");
        opening.onsuccess = () => {
          const reading = opening.result.transaction("files").objectStore("files").get(key);
          reading.onsuccess = () =>
            resolve(new TextDecoder().decode((reading.result as { bytes?: Uint8Array } | undefined)?.bytes));
        };
      });
    await this.started();
    await eventually(async () => assert.ok((await this.page.evaluate(look, name)).includes(text)));
  }

  /** Until then it takes no drop, and has no database. */
  private async started(): Promise<void> {
    await this.page.locator("#contracts button").first().waitFor();
  }
}
