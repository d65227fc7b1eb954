// A contract of sentences, typed as a drafter would.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { eventually, read, Workbench } from "./workbench";

const files = {
  "supply.tca": read("tests/data/editors/supply.tca"),
  "default.tca": read("tests/data/editors/default.tca"),
};
const lineOf = (start: string) => 1 + files["supply.tca"].split("\n").findIndex((line) => line.startsWith(start));

test("a contract of sentences", (t) =>
  Workbench.run({ files }, async (vs) => {
    const { page } = vs;

    await t.test("has its conflict, and a hover that says what follows a breach", async () => {
      await vs.open("supply.tca");
      await vs.status("1 conflict");
      await vs.hover(lineOf("rule payment"), 7, "pay_interest");
    });

    await t.test("is drawn as rules, periods and links, and a link leads to its words", async () => {
      await vs.command("TCA: Show Diagram");
      await vs.drawn("delivery.active", ".rule.conflict").waitFor();
      await vs.drawn("outage.active", ".period").waitFor();
      await vs.drawn("payment.otherwise1").getByText("pay_interest").waitFor();
      await vs.view.locator("#picture .edge").getByText("suspends").click();
      await vs.cursorAt(`Ln ${lineOf("rule payment")},`);
    });

    await t.test("has a timeline with its periods, suspensions and breaches", async () => {
      await vs.open("default.tca");
      await vs.status("1 conflict");
      await vs.command("TCA: Show How This Happens");
      const bars = vs.view.locator(".bar");
      await bars.getByText("suspended").waitFor();
      assert.equal(await vs.view.locator(".bar.period.inForce").innerText(), "running");
      const left = async (selector: string) => (await vs.view.locator(selector).first().boundingBox())?.x ?? NaN;
      assert.equal(await left(".breach >> nth=-1"), await left('[aria-label="after 30d: Deadline missed"]'));
      assert.equal(await left(".overlap"), await left('[aria-label$=": grace ends"]'));
      await vs.view.getByRole("button", { name: "Close" }).click();
      await vs.open("supply.tca");
      await page.locator(".tab", { hasText: "Diagram" }).click({ button: "middle" });
    });

    await t.test("loses its conflict to a priority, typed on a line that indents itself", async () => {
      // VS Code skips its rules for Enter while its tokenizer lags behind the typing.
      await eventually(async () => {
        await vs.goTo(1, 1);
        await vs.command("File: Revert File");
        await vs.status("1 conflict");
        await vs.goTo(lineOf("rule delivery"), 1);
        await page.keyboard.press("End");
        await page.keyboard.type(",\nunless outage,\nsubject to frozen\n// Agreed.", { delay: 30 });
        const lastLine = `Ln ${lineOf("rule delivery") + 3}, Col 11`;
        await page.locator(".statusbar-item", { hasText: lastLine }).waitFor({ timeout: 10_000 });
        await vs.editor.locator(".view-line", { hasText: /^\s{2}subject/ }).waitFor({ timeout: 10_000 });
      });
      await vs.status("No conflicts");
      await page.keyboard.press("Control+s");
      await eventually(() => {
        const saved = readFileSync(join(vs.folder, "supply.tca"), "utf8");
        assert.match(saved, /10 days,\n {2}unless outage,\n {2}subject to frozen\n\/\/ Agreed\.\n/);
      });
    });

    await t.test("has a report, which can be saved, and none while it has errors", async () => {
      await vs.command("TCA: Open Report");
      await vs.view.getByText("Late fee").first().waitFor();
      await page.getByRole("button", { name: "Save Report as HTML" }).click();
      await page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
      await eventually(() =>
        assert.match(readFileSync(join(vs.folder, "supply.html"), "utf8"), /Late fee[^]*<\/html>/),
      );

      await vs.goTo(1, 1);
      await page.keyboard.type("?");
      await vs.status("Has errors");
      await vs.command("TCA: Open Report");
      await page.locator(".notification-toast", { hasText: "errors" }).waitFor();
      await vs.command("File: Revert File");
    });

    assert.deepEqual(vs.complaints, []);
  }));
