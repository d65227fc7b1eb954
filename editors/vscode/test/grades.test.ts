// Grades, dead ends and impossible contracts.
import assert from "node:assert/strict";
import { test } from "node:test";
import { read, Workbench } from "./workbench";

const sound = "party A\naction pay\nrule payment: A must pay within 5 days\n";
const files = {
  ...Object.fromEntries(
    ["lamps", "ping-pong", "short-wait"].map((name) => [`${name}.tca`, read(`tests/data/graded/${name}.tca`)]),
  ),
  "late.tca": `${sound}scenario late { 6d A.pay; expect ok }\n`,
  "claim.tca": `${sound}claim unpaid: never A.pay\n`,
};

test("the status bar has the worst first, and the timeline the point of no return", () =>
  Workbench.run({ files }, async (vs) => {
    await vs.open("ping-pong.tca");
    await vs.status("Impossible to comply with");

    for (const [name, text] of Object.entries({ "late.tca": "1 failed scenario", "claim.tca": "1 false claim" })) {
      await vs.open(name);
      await vs.page.locator(".statusbar-item.warning-kind", { hasText: text }).waitFor();
    }

    await vs.open("short-wait.tca");
    await vs.status("1 conflict (passing)");
    await vs.page.locator(".squiggly-warning").first().waitFor();
    await vs.configure({ "tca.failOn": "dependent" });
    await vs.page.locator(".squiggly-hint").first().waitFor();

    await vs.open("lamps.tca");
    await vs.status("2 conflicts (dead-end)");
    await vs.command("TCA: Show How This Happens");
    await vs.view.getByText("Point of no return").waitFor();
    assert.deepEqual(vs.complaints, []);
  }));
