// Writing a contract on the page.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { site } from "./engine";
import { serveSite } from "./host";
import { eventually, read, Tab } from "./page";
import { SLOW } from "./slow";

const FIRST = "examples/hipaa-breach.tca";

test("a first visit", (t) =>
  Tab.run({}, async (tab) => {
    const { page } = tab;

    await t.test("opens on a conflict, with at most 3 MB loaded", async (t) => {
      await tab.verdict(FIRST, "1 conflict (dependent)");
      await tab.sees(".finding.warning", "Entity must notify and must not notify");
      assert.equal(await page.locator(".cm-lintRange-warning").count(), 2);
      assert.ok(tab.requested.includes("tca.wasm.xz"));
      const bytes = tab.requested.reduce((sum, name) => sum + gzipSync(readFileSync(join(site, name))).length, 0);
      t.diagnostic(`${bytes} bytes gzipped`);
      assert.ok(bytes <= 3_000_000, `${bytes} bytes`);
    });

    await t.test("shows how the conflict happens, and leads from the diagram to the text", async () => {
      await tab.press("Show how this happens");
      const view = tab.frame("diagram");
      await view.locator(".overlap", { hasText: "both apply" }).waitFor();
      await view.locator('[id="hold.active"]').getByText("rule hold").click();
      await tab.sees(".cm-focused .cm-activeLine", "rule hold");
      const saved = await tab.downloaded(view.locator("#save"));
      assert.equal(saved.name, "hipaa-breach.svg");
      assert.match(saved.text, /^<svg[^]*rule notice/);
    });

    await t.test("has a quick fix for it, which can be undone", async () => {
      await tab.pane("Findings");
      await tab.press("Fixes");
      await tab.choose("The time to notify stands still");
      await tab.verdict(FIRST, "No conflicts");
      assert.match(await tab.text(), /within 60 calendar days,\s+subject to hold/);
      await tab.editor.press("Control+z");
      await tab.verdict(FIRST, "1 conflict");
    });

    await t.test("completes a name, and reports an error", async () => {
      await tab.append("\nrule quiet: Official must not ");
      await tab.verdict(FIRST, "Has errors");
      await page.locator(".finding.error").waitFor();
      await page.keyboard.type("lif");
      await page.getByRole("option", { name: "lift_delay" }).click();
      await tab.sees(".cm-activeLine", /must not lift_delay$/);
      await page.locator(".finding.error").waitFor({ state: "detached" });
    });

    await t.test("has the other examples in a menu, and a state's hover has its flattened norms", async () => {
      await tab.press("Examples");
      await tab.choose("Shared resource");
      await tab.verdict("examples/resource.tca", "1 conflict");
      await page.locator(".cm-line", { hasText: "state q5 {" }).hover({ position: { x: 75, y: 10 } });
      await tab.sees(".cm-tooltip-hover", /Active here[^]*A must release when t <= 15min, inherited from q3/);
      await tab.press("Examples");
      await tab.choose("service-amendment.tca");
      await tab.verdict("examples/service-amendment.tca", "1 conflict");
    });
  }));

test("the page answers during a long search, and an edit cancels that", () =>
  Tab.run({}, async (tab) => {
    await tab.verdict(FIRST, "1 conflict");
    await tab.drop({ "slow.tca": SLOW });
    await tab.sees(".finding", "Clerk must file and must not file");
    await tab.verdict("slow.tca", "Checking");
    const [searching] = tab.page.workers();
    assert.ok(searching);
    await tab.editor.press("Control+a");
    await tab.page.keyboard.insertText("party A; action a; rule r: A may a");
    await tab.verdict("slow.tca", "No conflicts");
    await eventually(() => assert.ok(!tab.page.workers().includes(searching)));
  }));

test("a user's text stays text", () =>
  Tab.run({}, async (tab) => {
    const { page } = tab;
    const markup = "<img src=x onerror=alert(1)> ![p](x.png) [l](x.html)";
    const name = "<b>deal #1?%.tca";
    const contract = `contract "${markup}"\nparty A "${markup}"\naction a\n/// ${markup}\nrule r: A must a\nrule s: A must not a\n`;
    const hasNoMarkup = async () => {
      for (const frame of page.frames())
        assert.equal(await frame.locator('img[src^="x"], a[href^="x"], #contracts b').count(), 0);
    };
    await tab.drop({ [name]: contract });
    await tab.verdict(name, "conflict");
    await page.locator(".finding").getByRole("button", { name: "line 5" }).first().click();
    await tab.press("Explain");
    await tab.sees(".cm-tooltip-hover", "<img src=x onerror=alert(1)>");
    await hasNoMarkup();
    await tab.press("Show how this happens");
    await tab.frame("diagram").locator("#picture", { hasText: "<img src=x" }).waitFor();
    await tab.pane("Report");
    await tab.frame("report").locator("h1", { hasText: markup }).waitFor();
    await hasNoMarkup();
  }));

test("the policy keeps a worker from reaching another origin", () =>
  Tab.run({}, async (tab) => {
    await tab.verdict(FIRST, "1 conflict");
    const other = await serveSite();
    const send = (address: string) =>
      fetch(address, { mode: "no-cors" }).then(
        () => "sent",
        () => "refused",
      );
    const outcome = await tab.page.workers()[0]?.evaluate(send, other.address);
    other.close();
    assert.deepEqual([outcome, other.requested], ["refused", []]);
  }));

test("the keyboard alone opens a file, explains, fixes, and reads the report", () =>
  Tab.run({}, async (tab) => {
    const { page } = tab;
    const { keyboard } = page;
    const tabTo = async (selector: string, key = "Tab"): Promise<void> => {
      for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
        assert.ok(presses < 30, `${selector} is out of reach`);
        await keyboard.press(key);
      }
    };
    await tab.verdict(FIRST, "1 conflict");
    // The browser learns of this listener only after a while, and a key could overtake that.
    const chooser = page.waitForEvent("filechooser");
    await tabTo("#open");
    await keyboard.press("Enter");
    await (await chooser).setFiles({ name: "deal.tca", mimeType: "text/plain", buffer: read(FIRST) });
    await tab.verdict("deal.tca", "1 conflict");
    await tabTo(".finding .link");
    await keyboard.press("Enter");
    await keyboard.press("Control+i");
    await tab.sees(".cm-tooltip-hover", "60 calendar days");
    await keyboard.press("Control+.");
    await tab.sees("dialog .choice:focus", "stands still");
    await keyboard.press("Enter");
    await tab.verdict("deal.tca", "No conflicts");
    await tabTo('[role="tab"]');
    await keyboard.press("ArrowRight");
    await keyboard.press("ArrowRight");
    await tab.frame("report").locator("h1", { hasText: "HIPAA" }).waitFor();
    await tabTo("#report button");
    const [download] = await Promise.all([page.waitForEvent("download"), keyboard.press("Enter")]);
    assert.equal(download.suggestedFilename(), "deal.html");
  }));

for (const [colorScheme, paper] of [
  ["light", "rgb(255, 255, 255)"],
  ["dark", "rgb(22, 25, 30)"],
] as const) {
  test(`every pane fits 390 px, in ${colorScheme}`, () =>
    Tab.run({ colorScheme, viewport: { width: 390, height: 800 } }, async (tab) => {
      await tab.verdict(FIRST, "1 conflict");
      await tab.press("Show how this happens");
      await tab.frame("diagram").locator(".overlap").waitFor();
      for (const body of [tab.page.locator("body"), tab.frame("diagram").locator("body")]) {
        assert.equal(await body.evaluate((it) => getComputedStyle(it).backgroundColor), paper);
      }
      for (const pane of ["Findings", "Diagram", "Report", "Compare", "Log"]) {
        await tab.pane(pane);
        assert.equal(await tab.page.evaluate(() => document.documentElement.scrollWidth), 390, pane);
      }
    }));
}

test("a browser that lacks what the page needs is told so", async () => {
  await Tab.run({ prepare: () => Reflect.deleteProperty(window, "WebAssembly") }, async (tab) => {
    await tab.sees("#refusal", "tca needs WebAssembly");
    assert.ok(!tab.requested.includes("app.js"));
  });
  const prepare = () => (WebAssembly.compile = () => Promise.reject(new Error("unknown instruction")));
  await Tab.run({ prepare }, (tab) => tab.sees("#refusal", "tca could not start: unknown instruction"));
  await Tab.run({ javaScriptEnabled: false }, async (tab) =>
    assert.ok(await tab.page.locator("noscript p").isVisible()),
  );
});
