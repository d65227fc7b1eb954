// An amendment and its master agreement.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Workbench } from "./workbench";

const files = {
  "master.tca":
    "party Buyer, Seller\naction order, deliver, hold\nrule delivery: after Buyer.order, Seller must deliver within 10 days\n",
  "amendment.tca": 'import "master.tca"\nrule held: after Buyer.hold, Seller must not deliver\n',
  "hire.tca": "party Owner\naction enter\nrule entry: Owner may enter\nrule quiet: Owner must not enter\n",
  "loan.tca": "party Lender\naction call\nrule calls: Lender may call\nrule grace: Lender must not call\n",
  "both.tca": 'import "hire.tca"\nimport "loan.tca"\n',
  "terms.tca": "party A\naction pay, stop\nrule ban: after A.stop, A must not stop\n",
  "order.tca": 'import "terms.tca"\nclause payment {\n  initial state due { A may pay }\n}\n',
};

test("a conflict across two files", (t) =>
  Workbench.run({ files }, async (vs) => {
    const { page } = vs;

    await t.test("is shown in the amendment, with a link to the master", async () => {
      await vs.open("amendment.tca");
      await vs.status("1 conflict");
      // The status can come before the editor has the warning, and a hover is not opened again for one that comes later.
      await vs.editor.locator(".squiggly-warning").first().waitFor();
      await vs.hover(2, 7, "master.tca(3, 35)");
    });

    await t.test("is drawn with the master's rule, which leads to the master", async () => {
      await vs.command("TCA: Show How This Happens");
      await vs.view.locator(".overlap").waitFor();
      await vs.click(vs.drawn("delivery.active", ".conflict").getByText("in master.tca"));
      await page.locator(".tab.active", { hasText: "master.tca" }).first().waitFor();
      await vs.cursorAt("Ln 3, Col 14");
    });

    await t.test("goes when the master is changed, before that is saved", async () => {
      await vs.open("master.tca");
      await vs.goTo(3, 1);
      await page.keyboard.press("End");
      await page.keyboard.type(" until Buyer.hold");
      await vs.goTo(4, 1);
      await page.keyboard.type("rule last: after Buyer.hold, Buyer must not order ");
      await vs.open("amendment.tca");
      await vs.status("No conflicts");
    });

    await t.test("has its own timeline, though another import has one at the same position", async () => {
      await vs.open("both.tca");
      await vs.status("2 conflicts");
      for (const [line, party] of [
        [2, "Lender"],
        [1, "Owner"],
      ] as const) {
        await vs.goTo(line, 10);
        await vs.quickFix("Show how this happens");
        await vs.view.locator("#timeline h2", { hasText: party }).waitFor();
      }
      await page.locator(".tab", { hasText: "Diagram" }).click({ button: "middle" });
    });

    await t.test("comes to the status bar and the lens when an import changes on disk", async () => {
      await vs.open("order.tca");
      const lens = vs.editor.locator(".codelens-decoration");
      await lens.filter({ hasText: /no\sconflicts/i }).waitFor();
      writeFileSync(join(vs.folder, "terms.tca"), files["terms.tca"].replace("not stop", "not pay"));
      await vs.status("1 conflict");
      await lens.filter({ hasText: /1\sconflict/ }).waitFor();
    });

    await t.test("stays when the import is followed to its file, and that file is renamed", async () => {
      await vs.goTo(1, 12);
      await page.keyboard.press("F12");
      await page.locator(".tab.active", { hasText: "terms.tca" }).waitFor();
      await page.locator(".explorer-item", { hasText: "terms.tca" }).click();
      await page.keyboard.press("F2");
      await page.locator(".explorer-item input").fill("general.tca");
      await page.keyboard.press("Enter");
      await page.locator(".monaco-dialog-box .monaco-button", { hasText: "OK" }).click();
      await page.locator('.monaco-editor[data-uri$="/general.tca"] .view-line').first().waitFor();
      await page.locator(".tab.dirty", { hasText: "order.tca" }).click();
      await page.locator('.monaco-editor[data-uri$="/order.tca"] .view-line').first().waitFor();
      await vs.save("order.tca", /^import "general\.tca"/);
      await vs.status("1 conflict");
    });

    assert.deepEqual(vs.complaints, []);
  }));
