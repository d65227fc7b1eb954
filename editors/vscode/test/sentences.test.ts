// A contract of sentences, typed as a drafter would.
import assert from "node:assert/strict";
import { test } from "node:test";
import { read, Workbench } from "./workbench";

const files = {
  "supply.tca": read("tests/data/editors/supply.tca"),
  "default.tca": read("tests/data/editors/default.tca"),
  "rent.tca": read("tests/data/faults/monthly-rent.tca"),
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
      await vs.click(vs.view.locator("#picture .edge").getByText("suspends"));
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
      assert.equal(await left(".overlap"), await left('[aria-label$=": “grace” ends"]'));
      await vs.click(vs.view.getByRole("button", { name: "Close" }));
    });

    await t.test("has a long timeline that opens at its summary", async () => {
      await vs.open("rent.tca");
      await vs.command("TCA: Show How This Happens");
      await vs.view.locator(".summary", { hasText: "Landlord" }).waitFor();
      assert.ok((await vs.view.locator(".moment.afterwards").count()) <= 3);
      const [scrolled, hidden] = await vs.view
        .locator("#timeline")
        .evaluate((panel) => [panel.scrollTop, panel.scrollHeight - panel.clientHeight]);
      assert.ok(hidden, "the timeline is too short to show anything");
      assert.equal(scrolled, 0);
      await vs.open("supply.tca");
      await page.locator(".tab", { hasText: "Diagram" }).click({ button: "middle" });
    });

    await t.test("loses its conflict to a priority, typed on a line that indents itself", async () => {
      await vs.status("1 conflict");
      await vs.goTo(lineOf("rule delivery"), 1);
      await vs.coloured(/^rule\sdelivery/, "rule");
      await page.keyboard.press("End");
      await page.keyboard.type(",\nunless outage,");
      await vs.coloured(/^\s+unless\soutage,$/, "unless");
      await page.keyboard.type("\nsubject to frozen");
      await vs.coloured(/^\s+subject\sto\sfrozen$/, "subject(\\sto)?");
      await page.keyboard.type("\n// Agreed.");
      await vs.status("No conflicts");
      await vs.save("supply.tca", /10 days,\n {2}unless outage,\n {2}subject to frozen\n\/\/ Agreed\.\n/);
    });

    const suggestions = page.locator(".suggest-widget.visible .monaco-list-row");

    await t.test("gets a new line from Enter while suggestions are open", async () => {
      await page.keyboard.press("Control+End");
      await vs.paste("rule soon: after Buyer.order, Seller must invoice within 10 business ");
      await vs.coloured(/^rule\ssoon/, "within");
      // A unit that is complete gets no suggestions, so they must be asked for before it is.
      await page.keyboard.type("d");
      await suggestions.filter({ hasText: "days" }).first().waitFor();
      await page.keyboard.type("ays");
      await suggestions.filter({ hasText: "days" }).first().waitFor();
      await page.keyboard.type("\n// Next.");
      await vs.save("supply.tca", /must invoice within 10 business days\n\/\/ Next\./);
    });

    await t.test("is offered a pattern where a statement begins, which Tab takes, and none within one", async () => {
      await vs.paste("\nrule late: Seller must ");
      await vs.coloured(/^rule\slate/, "must");
      await page.keyboard.type("de");
      await suggestions.filter({ hasText: "deliver" }).first().waitFor();
      assert.equal(await suggestions.filter({ hasText: "deadline" }).count(), 0);
      await page.keyboard.type("liver\n");
      await suggestions.first().waitFor({ state: "hidden" });
      await page.keyboard.type("deadl");
      await suggestions.filter({ hasText: "deadline" }).and(page.locator(".focused")).waitFor();
      await page.keyboard.press("Tab");
      await vs.save(
        "supply.tca",
        /Seller must deliver\nrule name: after Party\.event, Party must action within 30 days/,
      );
    });

    assert.deepEqual(vs.complaints, []);
  }));
