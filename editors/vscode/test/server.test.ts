// A server that is missing, dies, or is chosen by a workspace that is not trusted.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { eventually, read, Workbench } from "./workbench";

const filesWith = (server: string, budget?: number) => ({
  ".vscode/settings.json": JSON.stringify({ "tca.server.path": server, "tca.budget": budget }),
  "resource.tca": read("examples/resource.tca"),
  // The real server, which leaves the id of each of its processes beside this script.
  "wrapper.sh": `#!/bin/sh\n[ "$1" = lsp ] && echo $$ >>"$(dirname "$0")/pids"\nexec "$TCA_SERVER" "$@"\n`,
});

test("a server that is missing or dies", (t) =>
  Workbench.run({ files: filesWith("./absent") }, async (vs) => {
    const toast = (text: string) => vs.page.locator(".notification-toast", { hasText: text });
    const pids = () => readFileSync(join(vs.folder, "pids"), "utf8").trim().split("\n").map(Number);
    const started = async (count: number) => {
      await eventually(() => assert.equal(pids().length, count));
      await vs.status("1 conflict");
    };

    await t.test("is named, with what to do, and the setting mends it", async () => {
      await vs.open("resource.tca");
      assert.match(await toast("absent was not found").innerText(), /Correct the setting tca.server.path/);
      await vs.status("Not checked");
      await vs.configure({ "tca.server.path": "./wrapper.sh" });
      await started(1);
    });

    await t.test("is started again twice, and then left for the user to restart", async () => {
      // Deaths are forgotten after a minute, so a slow machine may need more than three.
      while (!(await toast("keeps stopping").isVisible())) {
        const count = pids().length;
        assert.ok(count < 10, "it is started again without end");
        process.kill(pids().at(-1) ?? assert.fail(), "SIGKILL");
        await eventually(async () => assert.ok(pids().length > count || (await toast("keeps stopping").isVisible())));
        if (pids().length > count) await started(count + 1);
      }
      const count = pids().length;
      assert.ok(count >= 3);
      await vs.status("Not checked");
      await vs.command("TCA: Restart Server");
      await started(count + 1);
    });
  }));

test("an untrusted workspace cannot choose the server or its budget", () =>
  Workbench.run({ files: filesWith("./wrapper.sh", 0), isUntrusted: true }, async (vs) => {
    await vs.open("resource.tca");
    await vs.status("Restricted Mode");
    await vs.status("1 conflict");
    assert.ok(!existsSync(join(vs.folder, "pids")));

    await vs.command("Workspaces: Manage Workspace Trust");
    await vs.page
      .locator(".workspace-trust-editor .monaco-button", { hasText: /^Trust$/ })
      .first()
      .click();
    await eventually(() => assert.ok(existsSync(join(vs.folder, "pids"))));
    await vs.open("resource.tca");
    await vs.status("1 possible conflict");
  }));
