// A contract in Markdown, and drafting one from Word.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { eventually, read, repository, Workbench } from "./workbench";

const word = (name: string): Buffer => readFileSync(join(repository, "examples", name));
const files = {
  "supply.tca.md": read("tests/data/supply.tca.md"),
  "notes.md": read("tests/data/supply.tca.md"),
  "deal.docx": word("supply.docx"),
  "returned.docx": word("supply-returned.docx"),
};

test("a contract in Markdown", (t) =>
  Workbench.run({ files }, async (vs) => {
    const { page } = vs;
    const choose = async (name: string): Promise<void> => {
      await page.locator(".quick-input-list .monaco-list-row", { hasText: name }).click();
    };

    await t.test("stays Markdown, has its blocks coloured, and shows its conflict with the section", async () => {
      await vs.open("supply.tca.md");
      await vs.status("1 conflict");
      await vs.status("1 of 4 time limits modelled");
      await vs.status("Markdown");
      await vs.coloured(/rule\sdelivery/, "rule");
      await vs.hover(13, 10, "section 1.1");
    });

    await t.test("has a fix for a stale length", async () => {
      await vs.goTo(27, 61);
      await vs.quickFix("Make it 45 days, as the text says");
      await vs.status("2 of 4 time limits modelled");
    });

    await t.test("has the fixes of its conflict, inside the fences", async () => {
      await vs.goTo(13, 10);
      await vs.quickFix("The time to deliver stands still");
      await vs.status("No conflicts in what is modelled");
      await vs.save("supply.tca.md", /within 10 days, subject to held\n {3}```\n[^]*must pay within 45 days\n/);
    });

    await t.test("is the only Markdown that is checked", async () => {
      await vs.open("notes.md");
      await page.locator(".statusbar-item", { hasText: "conflict" }).waitFor({ state: "hidden" });
      assert.equal(await vs.editor.locator(".squiggly-warning").count(), 0);
    });

    await t.test("is drafted from Word, and takes in the next version", async () => {
      await vs.command("TCA: Draft Contract from Word or Text");
      await choose("deal.docx");
      await vs.status("0 of 3 time limits modelled");
      await vs.command("TCA: Take In Next Version");
      await choose("returned.docx");
      await page.locator(".notification-toast", { hasText: "tracked changes" }).waitFor();
      await eventually(() => assert.match(readFileSync(join(vs.folder, "deal.tca.md"), "utf8"), /3\.1 .*forty-five/));
      await vs.status("0 of 4 time limits modelled");
    });
  }));
