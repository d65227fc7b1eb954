// A reviewer's work: queries with their repairs, and a contract with roles that terminates.
import assert from "node:assert/strict";
import { test } from "node:test";
import { read, Workbench } from "./workbench";

const files = {
  "two-terms.tca": read("tests/data/editors/two-terms.tca"),
  "mutual.tca": read("tests/data/editors/mutual.tca"),
  "draft.tca": "party Provider, Customer\naction sign\n",
};

const QUERY_LINE = 7;

test("a review", (t) =>
  Workbench.run({ files }, async (vs) => {
    const { view } = vs;
    const query = vs.editor.locator(".squiggly-info");

    await t.test("finds a query, which links the other rule and is in the report", async () => {
      await vs.open("two-terms.tca");
      await query.waitFor();
      assert.match(await vs.hover(QUERY_LINE, 7, "two-lengths"), /20 days[^]*30 days[^]*two-terms\.tca\(/);
      await vs.command("TCA: Open Report");
      const listed = await view.locator("#actions li").innerText();
      assert.match(listed, /^Query[^]*payment \(4\.1\)[^]*One remedy/);
    });

    await t.test("repairs the query by taking one length, and the report follows", async () => {
      await vs.goTo(QUERY_LINE, 8);
      await vs.quickFix("Make it 20 days");
      await query.waitFor({ state: "detached" });
      await view.locator("body:not(:has(.outdated)) #actions", { hasText: "nothing to act on" }).waitFor();
      await vs.command("File: Revert File");
      await query.waitFor();
    });

    await t.test("accepts the query, and the report keeps the reason", async () => {
      await vs.goTo(QUERY_LINE, 9);
      await vs.quickFix("Accept the query");
      await query.waitFor({ state: "detached" });
      await vs.save("two-terms.tca", /^allow \w+ with \w+ "say why/m);
      await view
        .locator("body:not(:has(.outdated)) #queries", { hasText: "Accepted by the drafter. say why" })
        .waitFor();
    });

    assert.deepEqual(vs.complaints, []);
  }));

test("a contract with roles and termination", (t) =>
  Workbench.run({ files }, async (vs) => {
    const { page, view } = vs;

    await t.test("sees a mutual rule's conflict with its real parties, and mends it", async () => {
      await vs.open("mutual.tca");
      await vs.status("1 conflict");
      await vs.coloured(/^role\s/, "role");
      await vs.coloured(/^terminates\s/, "terminates(\\son)?");
      await vs.goTo(10, 7);
      await vs.quickFix("Show how this happens");
      await view.locator("#timeline h2", { hasText: "Provider may terminate and must not terminate" }).waitFor();
      assert.doesNotMatch(await view.locator("#timeline").innerText(), /Innocent|Defaulter/);
      await vs.goTo(10, 8);
      await vs.quickFix("is suspended while");
      await vs.status("No conflicts");
    });

    await t.test("writes roles and termination from the snippets", async () => {
      await vs.open("draft.tca");
      await vs.goTo(3, 1);
      await vs.paste("action notify_breach, cure, terminate, disclose\n");
      await vs.coloured(/^action\snotify/, "action");
      for (const name of ["termination-for-breach", "end-of-contract", "survival"]) {
        await page.keyboard.type(name.slice(0, 3));
        await page.locator(".suggest-widget.visible .monaco-list-row", { hasText: name }).click();
        await page.keyboard.press("Escape");
        await page.keyboard.press("Control+End");
        await page.keyboard.press("Enter");
      }
      await vs.save("draft.tca", /^role Defaulter, Innocent[^]*^terminates on term ends[^]*surviving$/m);
      await vs.status("No conflicts");
    });

    assert.deepEqual(vs.complaints, []);
  }));
