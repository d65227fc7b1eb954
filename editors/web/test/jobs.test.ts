// What a user does with their own files.
import assert from "node:assert/strict";
import { test } from "node:test";
import { unzipSync } from "fflate";
import { read, Tab } from "./page";

const MASTER = `party Buyer, Seller
action order, deliver, hold
calendar { holidays "days.ics" }
rule delivery: after Buyer.order, Seller must deliver within 10 business days
`;
const AMENDMENT = 'import "master.tca"\nrule held: after Buyer.hold, Seller must not deliver\n';
const HOLIDAYS = read("tests/data/calendars/working-saturday.ics");

test("a contract with an import and holidays", (t) =>
  Tab.run({}, async (tab) => {
    await t.test("names each file that it lacks, until that is dropped", async () => {
      await tab.drop({ "amendment.tca": AMENDMENT });
      await tab.verdict("amendment.tca", "Has errors");
      await tab.sees(".finding.error", "master.tca");
      await tab.drop({ "master.tca": MASTER });
      await tab.sees(".finding.error", "days.ics");
      await tab.drop({ "days.ics": HOLIDAYS });
      await tab.verdict("amendment.tca", "1 conflict");
    });

    await t.test("follows an edit of the import", async () => {
      await tab.press("master.tca, line 4");
      await tab.verdict("master.tca", "No conflicts");
      await tab.page.keyboard.press("End");
      await tab.page.keyboard.insertText(" until Buyer.hold\nrule last: after Buyer.hold, Buyer must not order");
      await tab.press("amendment.tca");
      await tab.verdict("amendment.tca", "No conflicts");
    });

    await t.test("is downloaded, a file at a time or all together", async () => {
      assert.equal(await tab.text(), AMENDMENT);
      await tab.press("My files");
      const { name, bytes } = await tab.downloaded(tab.page.getByRole("button", { name: "Download all" }));
      const files = unzipSync(bytes);
      assert.equal(name, "contracts.zip");
      assert.deepEqual(Object.keys(files), ["amendment.tca", "days.ics", "examples/hipaa-breach.tca", "master.tca"]);
      assert.deepEqual(Buffer.from(files["days.ics"] ?? []), HOLIDAYS);
      assert.match(Buffer.from(files["master.tca"] ?? []).toString(), /until Buyer\.hold/);
    });

    await t.test("loses its verdict when a file is renamed, and the editor moves on when it is removed", async () => {
      await tab.press("Rename days.ics");
      await tab.page.locator("dialog input").fill("calendars/days.ics");
      await tab.page.keyboard.press("Enter");
      await tab.verdict("amendment.tca", "Has errors");
      await tab.press("My files");
      await tab.press("Remove amendment.tca");
      await tab.choose("Remove it");
      await tab.verdict("examples/hipaa-breach.tca", "1 conflict");
    });
  }));

test("a Word file is drafted, takes in its next version, and is compared with the earlier one", () =>
  Tab.run({}, async (tab) => {
    await tab.drop({ "deal.docx": read("examples/supply.docx") });
    await tab.verdict("deal.tca.md", "0 of 3 time limits modelled");
    await tab.drop({ "returned.docx": read("examples/supply-returned.docx") });
    await tab.choose("The next version of deal.tca.md");
    await tab.verdict("deal.tca.md", "0 of 4 time limits modelled");
    await tab.sees(".notice", "tracked changes");
    assert.match(await tab.text(), /3\.1 .*forty-five/);
    await tab.pane("Compare");
    await tab.page.selectOption("#earlier", "deal (earlier).tca.md");
    await tab.frame("compare").locator("body", { hasText: "new or reworded in 2, 2.1, 3.1" }).waitFor();
  }));

test("a contract in Markdown has a report, which follows the text and is saved", () =>
  Tab.run({}, async (tab) => {
    await tab.drop({ "supply.tca.md": read("tests/data/supply.tca.md") });
    await tab.verdict("supply.tca.md", "1 conflict");
    await tab.pane("Report");
    const report = tab.frame("report");
    await report.locator("h1", { hasText: "supply.tca.md" }).waitFor();
    await tab.append("\nA closing word.\n");
    await report.getByText("A closing word.").waitFor();
    await report.locator('a[href^="#"]').first().click();
    await report.locator(":target").waitFor();
    const { name, text } = await tab.downloaded(tab.page.locator("#report button"));
    assert.equal(name, "supply.html");
    assert.match(text, /^<!DOCTYPE html>[^]*A closing word\./);
  }));

test("a second version under the same name replaces nothing, and is compared with the first", () =>
  Tab.run({}, async (tab) => {
    await tab.drop({ "notice.tca": read("examples/hipaa-breach.tca") });
    await tab.verdict("notice.tca", "1 conflict");
    await tab.drop({ "notice.tca": read("examples/hipaa-breach-fixed.tca") });
    await tab.choose("Keep both");
    await tab.verdict("notice.tca", "No conflicts");
    await tab.pane("Compare");
    await tab.page.selectOption("#earlier", "notice (earlier).tca");
    await tab.frame("compare").locator("body", { hasText: "Entity gains" }).waitFor();
    assert.match((await tab.downloaded(tab.page.locator("#compare button"))).text, /Entity gains/);
  }));

test("a log gets its verdicts and its agenda", () =>
  Tab.run({}, async (tab) => {
    const { page } = tab;
    await tab.drop({
      "service.tca": read("examples/service-agreement.tca"),
      "log.csv": read("examples/service-agreement.csv"),
    });
    await tab.sees("#log .output", "C-102: violated at step 8: Provider.suspend");
    await tab.sees("#log .remarks", "31 of 31 rows matched");
    await page.fill("#as-of", "2026-03-25");
    await tab.sees("#log .output", "C-104: violated at step 3: time passes until 2026-03-25");
    await page.selectOption("#log-view", "charts");
    await tab.frame("log").locator(".plot").first().waitFor();
    await page.selectOption("#log-view", "agenda");
    await tab.sees("#log .output", /Case C-101, as of Wed 25 Mar 2026[^]*Provider must not suspend/);
    await page.selectOption("#log-view", "calendar");
    await tab.sees("#log .output", "BEGIN:VEVENT");
    assert.equal((await tab.downloaded(page.locator("#log button"))).name, "log agenda.ics");

    await page.selectOption("#log-view", "verdicts");
    await tab.drop({ "vague.csv": "time,action\n03/02/2026,sign\n" });
    await tab.sees("#log .remarks", "--date-order");
    assert.equal(await page.locator("#log .output").count(), 0);
    await page.fill("#log-options", "--date-order 'dmy'");
    await tab.sees("#log .output", "Provider must provision within 5 days");
  }));

test("a file is read as tca reads it, or refused with the reason", () =>
  Tab.run({}, async (tab) => {
    const text = "// Café\r\nparty A\r\naction a\r\nrule r: A may a\r\n";
    await tab.drop({ "wide.tca": Buffer.from(`\uFEFF${text}`, "utf16le") });
    await tab.verdict("wide.tca", "No conflicts");
    await tab.append("rule s: A must not a\n");
    await tab.verdict("wide.tca", "1 conflict");
    assert.equal(await tab.text(), `${text}rule s: A must not a\r\n`);

    await tab.drop({
      "broken.docx": read("examples/supply.docx").subarray(0, 500),
      "packed.tca": read("examples/supply.docx"),
    });
    await tab.sees(".notice.error", /broken\.docx was not opened: cannot read/);
    await tab.sees(".notice.error", /packed\.tca cannot be opened: \w/);
    await tab.verdict("wide.tca", "1 conflict");
  }));
