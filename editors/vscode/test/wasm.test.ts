// The extension on its WebAssembly server: on a computer where the native one does not run, and in a browser.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { type Options, read, repository, Workbench } from "./workbench";

const files = {
  "notice.tca": read("examples/hipaa-breach.tca"),
  "master.tca": "party A\naction pay\nrule right: A may pay\n",
  "order.tca": 'import "master.tca"\nrule ban: A must not pay\n',
  "deal.docx": readFileSync(join(repository, "examples/supply.docx")),
};

const hosts: Record<string, Options> = {
  "on another platform": { files, isForeign: true },
  // The native server would run here, so only the browser's extension host falls back.
  "in VS Code for the web": { files, settings: { "remote.extensionKind": { "tca.tca": ["web"] } } },
};

for (const [where, options] of Object.entries(hosts)) {
  test(`the extension ${where}`, (t) =>
    Workbench.run(options, async (vs) => {
      await t.test("finds a conflict, shows how it happens, and repairs it", async () => {
        await vs.open("notice.tca");
        await vs.status("1 conflict");
        await vs.command("TCA: Show How This Happens");
        await vs.view.locator(".overlap", { hasText: "both apply" }).waitFor();
        await vs.drawn("hold.active").waitFor();
        const line = files["notice.tca"].split("\n").findIndex((text) => text.includes("must notify")) + 1;
        await vs.goTo(line, files["notice.tca"].split("\n")[line - 1]?.indexOf("must notify") ?? 0);
        await vs.quickFix("The time to notify stands still");
        await vs.status("No conflicts");
      });

      await t.test("reads an import from the workspace, and follows it", async () => {
        await vs.open("order.tca");
        await vs.status("1 conflict");
        writeFileSync(join(vs.folder, "master.tca"), "party A\naction pay, go\nrule right: A may go\n");
        await vs.status("No conflicts");
      });

      await t.test("drafts from Word", async () => {
        await vs.command("TCA: Draft Contract from Word or Text");
        await vs.page.locator(".quick-input-list .monaco-list-row", { hasText: "deal.docx" }).click();
        await vs.status("0 of 3 time limits modelled");
      });

      await t.test("says in its log which server runs", async () => {
        await vs.command("Output: Show Output Channels");
        await vs.page.locator(".quick-input-list .monaco-list-row", { hasText: /^TCA/ }).click();
        await vs.page.locator(".view-line", { hasText: /runs\sas\sWebAssembly/ }).waitFor();
        assert.deepEqual(vs.complaints, []);
      });
    }));
}
