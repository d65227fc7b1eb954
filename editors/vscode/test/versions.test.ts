// Comparing the open contract with other versions of it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { eventually, Workbench } from "./workbench";

const master = "party Buyer, Seller, Bürge\naction order, deliver, resell\nconst term = 10 days\n";
/** Windows-1252 is Latin-1 in all the letters that are used here. */
const windows1252 = (text: string): Buffer => Buffer.from(text, "latin1");
const order = 'import "master.tca"\nrule delivery: after Buyer.order, Seller must deliver within term\n';
const files = {
  "master.tca": windows1252(master),
  "order.tca": order,
  "draft.tca": windows1252(`${order}rule keep: Buyer must not resell\nrule surety: Bürge may order\n`),
};

test("versions of a contract", (t) =>
  Workbench.run({ files }, async (vs) => {
    const { page } = vs;
    const shows = (expected: RegExp) =>
      eventually(async () => {
        const lines = page.locator('.monaco-editor[data-uri^="tca-changes:"] .view-lines');
        assert.match((await lines.innerText()).replace(/\s+/g, " "), expected);
      });
    /** Links follow the text a moment later, so this waits for one that ends with `place`. */
    const follow = async (place: RegExp) => {
      await page.locator('.monaco-editor[data-uri^="tca-changes:"] .detected-link', { hasText: place }).last().click();
      await vs.command("Open Link");
    };
    const isAt = async (tab: string, line: number) => {
      await page.locator(".editor-group-container.active .tab.active", { hasText: tab }).waitFor();
      await page.locator(".statusbar-item", { hasText: `Ln ${line},` }).waitFor();
    };
    await vs.open("order.tca");
    await vs.status("No conflicts");

    await t.test("need a commit to be compared with one", async () => {
      await vs.command("TCA: Compare with Last Commit");
      await page.locator(".notification-toast", { hasText: "order.tca is not in a git repository" }).waitFor();
      execFileSync("git", ["init"], { cwd: vs.folder, stdio: "pipe" });
      await vs.command("TCA: Compare with Last Commit");
      await page.locator(".notification-toast", { hasText: "order.tca has not been committed yet" }).waitFor();
    });

    await t.test("differ from the last commit by what an imported file in Windows-1252 has changed", async () => {
      const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
      for (const command of [
        ["add", "."],
        [...identity, "commit", "-m", "Agree the terms"],
      ])
        execFileSync("git", command, { cwd: vs.folder, stdio: "pipe" });
      writeFileSync(join(vs.folder, "master.tca"), windows1252(master.replace("10", "7")));
      await vs.goTo(3, 1);
      await page.keyboard.type("// Unsaved.");
      await vs.command("TCA: Compare with Last Commit");
      await shows(/^term: 10 days -> 7 days .*master\.tca:3.* Seller loses: .* too late to deliver at 8d/);
      await follow(/:2$/);
      await isAt("order.tca", 2);
    });

    await t.test("differ from another file by a rule that it has", async () => {
      await vs.open("order.tca");
      await vs.command("TCA: Compare with Another File");
      await page.locator(".quick-input-list .monaco-list-row", { hasText: "draft.tca" }).click();
      await shows(/keep: removed .*draft\.tca:3.* Buyer gains: .* free to resell at 0.* Bürge loses/);
      await follow(/^draft\.tca:3$/);
      await isAt("draft.tca (earlier).txt", 3);
    });
  }));
