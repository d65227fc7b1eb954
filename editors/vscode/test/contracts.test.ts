// Contracts that are large, or hold markup, or cannot be settled.
import assert from "node:assert/strict";
import { test } from "node:test";
import { read, Workbench } from "./workbench";

const MARKUP = "<img src=x onerror=alert(1)> \\N &lt;";
const numbers = Array.from({ length: 1000 }, (_, number) => number);

const files = {
  "markup.tca": [
    `contract "${MARKUP.replace("\\", "\\\\")}"`,
    "party A; action a",
    "/// </TD></svg><script>x</script>",
    "rule duty: A must a",
    "rule ban: A must not a",
  ].join("\n"),
  "rules.tca": [
    `party A, B; action hold, ${numbers.map((n) => `ask${n}, do${n}`).join(", ")}`,
    ...numbers.map((n) => `rule r${n}: after A.ask${n}, B must do${n} within 5`),
    "rule ban: after A.hold, B must not do700 for 2",
  ].join("\n"),
  "states.tca": [
    "party A; action a, b",
    "clause long { initial state first { persistent A may b; on A.a -> s0 }",
    ...numbers.slice(0, 60).map((n) => `state s${n} { on A.a -> s${n + 1} }`),
    "state s60 { A must not b } }",
  ].join("\n"),
  "scripts.tca": "party 買主; action 代金を直ちに支払う\nrule 支払: 買主 must 代金を直ちに支払う",
  "resource.tca": read("examples/resource.tca"),
};

test("other contracts", (t) =>
  Workbench.run({ files }, async (vs) => {
    const { view } = vs;
    const rules = () => view.locator("#picture .rule").evaluateAll((drawn) => drawn.map((rule) => rule.id));

    await t.test("HTML in a title and a comment is shown as text", async () => {
      await vs.open("markup.tca");
      await vs.command("TCA: Show Diagram");
      await vs.drawn("duty.active", ".conflict").waitFor();
      const texts = await view.locator("#picture text").allTextContents();
      assert.ok(texts.includes(MARKUP) && texts.includes("</TD></svg><script>x</script>"), texts.join("\n"));
      assert.equal(await view.locator("img, image, #picture script").count(), 0);
      const policy = await view.locator('meta[http-equiv="Content-Security-Policy"]').getAttribute("content");
      assert.match(policy ?? "", /^default-src 'none';/);
      assert.doesNotMatch(policy ?? "", /unsafe/);
    });

    await t.test("names in other scripts are drawn, and lead to their source", async () => {
      await vs.open("scripts.tca");
      await vs.click(vs.drawn("支払.active").getByText("代金を直ちに支払う"));
      await vs.cursorAt(`Ln 2, Col ${"rule 支払: 買主 must 代金を直ちに支払う".length + 1} `);
    });

    await t.test("of a thousand rules, the one at the cursor is drawn, with any that it conflicts with", async () => {
      await vs.open("rules.tca");
      await vs.goTo(502, 1);
      await vs.drawn("r500.active").waitFor();
      assert.deepEqual(await rules(), ["r500.active"]);
      await view.locator("#notice", { hasText: "Not shown: 1 conflict" }).waitFor();
      await vs.goTo(702, 1);
      await vs.drawn("ban.active", ".conflict").waitFor();
      assert.deepEqual(await rules(), ["r700.active", "ban.active"]);
      assert.equal(await view.locator(".edge.link").count(), 1);
    });

    await t.test("in a long clause, the diagram follows the timeline's step", async () => {
      await vs.open("states.tca");
      await vs.drawn("long.s60", ".conflict").waitFor();
      await vs.click(view.getByText("Show how this happens"));
      await vs.drawn("long.s60", ".current.conflict").waitFor();
      await vs.click(view.locator(".moment").nth(30));
      await vs.drawn("long.s29", ".current").waitFor();
      assert.equal(await view.locator("#picture .state").count(), 9);
    });

    await t.test("a budget too small leaves the verdict unsettled, never clean", async () => {
      await vs.configure({ "tca.budget": 0 });
      await vs.status("possible conflict");
      await vs.goTo(1, 1);
      await vs.open("resource.tca");
      await vs.drawn("resource.q4", ".possible").getByText("possible conflict").waitFor();
      await vs.configure({ "tca.budget": 1000 });
      await vs.drawn("resource.q4", ".conflict").waitFor();
    });

    assert.deepEqual(vs.complaints, []);
  }));
