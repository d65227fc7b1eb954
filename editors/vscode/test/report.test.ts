// The report: opened from a file in Chromium, as someone who is sent it would, and in its panel in VS Code.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import type { Locator, Page } from "playwright-core";
import { eventually, launchBrowser, read, Workbench } from "./workbench";

const MARKUP = "</title></style><img src=x><script>document.title = 1</script> &lt;";

/** Whatever sticks out of the page. A timeline may scroll on a screen. */
function overflow(page: Page): Promise<number> {
  return page.locator("html").evaluate((root) => root.scrollWidth - root.clientWidth);
}

/** The words that the edge of their box breaks in two. */
function brokenWords(page: Page): Promise<string[]> {
  return page.locator("main").evaluate((main) => {
    const broken: string[] = [];
    const texts = document.createTreeWalker(main, NodeFilter.SHOW_TEXT);
    for (let text = texts.nextNode(); text; text = texts.nextNode()) {
      for (const word of text.textContent?.matchAll(/\p{L}+/gu) ?? []) {
        const range = new Range();
        range.setStart(text, word.index);
        range.setEnd(text, word.index + word[0].length);
        const boxes = [...range.getClientRects()];
        if (boxes.some((box) => boxes.some((other) => box.top >= other.bottom - 2))) broken.push(word[0]);
      }
    }
    return broken;
  });
}

/** The lightness of the page, from 0 to 1, and the lowest contrast of any text with what is behind it, as in WCAG. */
function legibility(body: Locator): Promise<{ lightness: number; contrast: number }> {
  return body.evaluate((root) => {
    const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
    if (!canvas) throw new Error("there is no canvas");
    /** Of `colours` painted one over another, on white. */
    const luminance = (colours: string[]): number => {
      for (const colour of ["white", ...colours]) {
        canvas.fillStyle = colour;
        canvas.fillRect(0, 0, 1, 1);
      }
      const [red = 0, green = 0, blue = 0] = [...canvas.getImageData(0, 0, 1, 1).data].map(
        (byte) => (byte / 255) ** 2.2,
      );
      return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
    };
    const behind = (element: Element | null): string[] =>
      element ? [...behind(element.parentElement), getComputedStyle(element).backgroundColor] : [];
    const contrasts = [...root.querySelectorAll("*")].map((element) => {
      const both = [luminance(behind(element)), luminance([getComputedStyle(element).color])];
      return (Math.max(...both) + 0.05) / (Math.min(...both) + 0.05);
    });
    return { lightness: luminance(behind(root)), contrast: Math.min(...contrasts) };
  });
}

test("the report", async (t) => {
  const server = process.env.TCA_SERVER ?? assert.fail("TCA_SERVER is not set; run scripts/test-vscode.sh");
  const folder = mkdtempSync(join(tmpdir(), "tca-report-"));
  const browser = await launchBrowser();
  t.after(async () => {
    await browser.close();
    rmSync(folder, { recursive: true });
  });
  const open = async (contract: string, javaScriptEnabled: boolean): Promise<{ page: Page; requests: string[] }> => {
    const path = join(folder, "report.html");
    writeFileSync(path, execFileSync(server, ["export", "-", "--format", "html"], { input: contract }));
    const page = await browser.newPage({ javaScriptEnabled, offline: true });
    const requests: string[] = [];
    page.on("request", (request) => requests.push(request.url()));
    await page.goto(pathToFileURL(path).href);
    return { page, requests };
  };
  const { page, requests } = await open(read("tests/data/editors/supply.tca"), false);

  await t.test("needs no script and no other file, and leads from a rule to its conflict", async () => {
    assert.equal(requests.length, 1);
    assert.match(await page.locator("#summary").innerText(), /1 conflict/);
    assert.match(await page.locator("#duties").innerText(), /Late fee[^]*Within 14 days/);
    await page.getByRole("link", { name: "See conflict 1" }).first().click();
    assert.match(await page.locator(":target h3").innerText(), /^Seller must deliver and must not deliver/);
  });

  await t.test("draws both bars of the timeline where the norms overlap", async () => {
    const paint = (cell: Element): string => getComputedStyle(cell, "::before").backgroundColor;
    const bars = page.locator("tr.overlap").first().locator("td.solid");
    const colours = [await bars.nth(0).evaluate(paint), await bars.nth(1).evaluate(paint)];
    assert.equal(new Set([...colours, "rgba(0, 0, 0, 0)"]).size, 3, colours.join());
  });

  await t.test("is legible in light and dark, and prints on white", async () => {
    for (const [media, colorScheme, isDark] of [
      ["screen", "dark", true],
      ["print", "dark", false],
      ["screen", "light", false],
    ] as const) {
      await page.emulateMedia({ media, colorScheme });
      const { lightness, contrast } = await legibility(page.locator("body"));
      assert.equal(lightness < 0.1, isDark, `${media}, ${colorScheme}`);
      assert.ok(contrast >= 4.5, `${media}, ${colorScheme}: ${contrast}`);
    }
  });

  await t.test("breaks no word of a real agreement, on a telephone or on paper", async () => {
    const lease = (await open(read("tests/data/corpus/lease.tca"), true)).page;
    await lease.setViewportSize({ width: 390, height: 800 });
    assert.deepEqual([await brokenWords(lease), await overflow(lease)], [[], 0]);
    await lease.setViewportSize({ width: 657, height: 970 });
    await lease.emulateMedia({ media: "print" });
    assert.deepEqual([await brokenWords(lease), await overflow(lease)], [[], 0]);
  });

  await t.test("fits a telephone, and prints on a few pages with nothing cut off", async () => {
    await page.setViewportSize({ width: 375, height: 700 });
    assert.equal(await overflow(page), 0);
    // A4 within its margins.
    await page.setViewportSize({ width: 657, height: 970 });
    await page.emulateMedia({ media: "print" });
    assert.equal(await overflow(page), 0);
    const pages = (await page.pdf({ format: "A4" })).toString("latin1").match(/\/Type \/Page\b/g)?.length ?? 0;
    assert.ok(pages >= 2 && pages <= 6, `${pages} pages`);
  });

  await t.test("shows markup as text, and wraps a long word", async () => {
    const lines = [`contract "${MARKUP}"`, `party A "${MARKUP}"`, `action a "${"w".repeat(300)}"`, `/// ${MARKUP}`];
    const marked = await open([...lines, "rule duty: A must a", "rule ban: A must not a"].join("\n"), true);
    assert.equal(await marked.page.title(), MARKUP);
    for (const place of ["h1", ".party", ".doc"])
      assert.equal(await marked.page.locator(place).first().innerText(), MARKUP);
    assert.equal(await marked.page.locator("img, script").count(), 0);
    assert.deepEqual([marked.requests.length, await overflow(marked.page)], [1, 0]);
  });
});

const sound = "party Seller\naction deliver\nrule right: Seller may deliver\n";
const files = { "master.tca": sound, "my order.tca": 'import "master.tca"\n' };

test("the open report", (t) =>
  Workbench.run({ files, settings: { "workbench.colorTheme": "Default Dark Modern" } }, async (vs) => {
    const { page, view } = vs;
    const ban = "rule ban: Seller must not deliver";
    const saved = join(vs.folder, "my order.html");
    const current = (text: string): Promise<void> =>
      view.locator("body:not(:has(.outdated)) #summary", { hasText: text }).waitFor();
    const save = async (): Promise<void> => {
      await page.locator(".tab", { hasText: "Report" }).click();
      await vs.command("TCA: Save Report as HTML");
      await page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
    };

    await t.test("is legible in a dark theme, and names the file without its folder", async () => {
      await vs.open("my order.tca");
      await vs.status("No conflicts");
      await vs.command("TCA: Open Report");
      await current("No conflicts");
      const { lightness, contrast } = await legibility(view.locator("body"));
      assert.ok(lightness < 0.1 && contrast >= 4.5, `${lightness}, ${contrast}`);
      assert.equal(await view.locator("h1").innerText(), "my order.tca");
      assert.doesNotMatch(await view.locator("body").innerText(), /file:|contracts\//);
    });

    await t.test("says that it is outdated while the contract has errors, and is then not saved", async () => {
      await vs.goTo(2, 1);
      await page.keyboard.insertText(ban.slice(0, -3));
      await view.locator(".outdated", { hasText: "has errors" }).waitFor();
      await save();
      await page.locator(".notification-toast", { hasText: "errors" }).waitFor();
      assert.ok(!existsSync(saved));
    });

    await t.test("follows the text, and is saved with the fingerprint of that text", async () => {
      await vs.goTo(2, ban.length - 2);
      await page.keyboard.insertText(ban.slice(-3));
      await current("1 conflict");
      await save();
      const fingerprint = createHash("sha256")
        .update(files["my order.tca"] + ban)
        .digest("hex");
      await eventually(() =>
        assert.match(readFileSync(saved, "utf8"), RegExp(`1 conflict[^]*${fingerprint}[^]*</html>`)),
      );
    });

    await t.test("follows an import that changes on disk", async () => {
      writeFileSync(join(vs.folder, "master.tca"), sound.replace("may", "must not"));
      await current("No conflicts");
    });
  }));
