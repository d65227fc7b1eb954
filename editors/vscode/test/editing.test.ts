// The main job, from the first squiggle to the fix.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { eventually, read, Workbench } from "./workbench";

const files = { "resource.tca": read("examples/resource.tca") };

test("the paper's example", (t) =>
  Workbench.run({ files }, async (vs) => {
    const { page, view } = vs;
    const problem = page.locator(".markers-panel .monaco-list-row", { hasText: "A must release and must not release" });
    const box = async (id: string) => (await vs.drawn(id).boundingBox()) ?? assert.fail(`${id} is not drawn`);

    await t.test("shows a squiggle, a Problems entry and a verdict", async () => {
      await vs.open("resource.tca");
      await vs.editor.locator(".squiggly-warning").waitFor();
      await vs.status("1 conflict");
      await vs.command("Problems: Focus on Problems View");
      assert.match(await problem.innerText(), /Ln 26, Col 9/);
      await vs.command("View: Toggle Panel Visibility");
    });

    await t.test("comments can be toggled, and an error withholds the verdict", async () => {
      await vs.goTo(7, 1);
      await page.keyboard.press("Control+/");
      await vs.editor
        .getByText(/^\s*\/\/\sclock\st$/)
        .first()
        .waitFor();
      await vs.status("Has errors");
      await vs.command("File: Revert File");
      await vs.status("1 conflict");
    });

    await t.test("hovering q5 shows the inherited obligation", async () => {
      assert.match(await vs.hover(32, 10, /A\smust\srelease\swhen\st\s<=\s15min/), /q3/);
    });

    await t.test("the diagram marks q4, and a click goes to the source", async () => {
      await vs.command("TCA: Show Diagram");
      const marked = await vs.drawn("resource.q4", ".conflict").textContent();
      assert.match(marked ?? "", /⚠ conflict[^]*⚠ A must not release[^]*⚠ A must release[^]*carried over from q3/);
      assert.equal(await view.locator(".state").count(), 5);
      assert.equal(await view.locator(".state.conflict").count(), 1);
      await vs.click(vs.drawn("resource.q2").getByText("q2"));
      await vs.cursorAt("Ln 13, Col 11");
      await vs.click(vs.drawn("resource.q2.line1").getByText("reset t"));
      await vs.cursorAt("Ln 15,");
      await vs.click(vs.drawn("resource.q5").getByText("A must release"));
      await vs.cursorAt("Ln 20,");
    });

    await t.test("the diagram zooms and pans, and follows typing without jumping", async () => {
      const fitted = await box("resource.q3");
      await vs.click(view.getByLabel("Zoom in"));
      const zoomed = await box("resource.q3");
      assert.ok(zoomed.width > 1.2 * fitted.width);
      await page.mouse.move(zoomed.x + 5, zoomed.y + 5);
      await page.mouse.down();
      await page.mouse.move(zoomed.x + 25, zoomed.y + 35, { steps: 3 });
      await page.mouse.up();
      assert.equal(Math.round((await box("resource.q3")).y - zoomed.y), 30);

      await vs.goTo(36, 1);
      const before = await box("resource.q3");
      await page.keyboard.insertText("state ");
      await view.locator("#notice", { hasText: "has an error" }).waitFor();
      assert.deepEqual(await box("resource.q3"), before);
      await page.keyboard.insertText("q6\n");
      await vs.drawn("resource.q6").waitFor();
      const after = await box("resource.q3");
      assert.ok(Math.hypot(after.x - before.x, after.y - before.y, after.width - before.width) < 3);
      await vs.command("File: Revert File");
      await vs.drawn("resource.q6").waitFor({ state: "detached" });
      await vs.click(view.getByText("Fit", { exact: true }));
    });

    await t.test("the diagram shows the flattening, takes the theme, and is saved as SVG", async () => {
      await vs.click(view.getByLabel("Flattened"));
      await view.getByText("clause resource, flattened").waitFor();
      const ink = () => vs.drawn("resource.q1").locator("text").getAttribute("fill");
      const light = await ink();
      await vs.configure({ "workbench.colorTheme": "Default Dark Modern" });
      await eventually(async () => assert.notEqual(await ink(), light));

      await vs.click(view.getByText("Save as SVG"));
      await page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
      const path = join(vs.folder, "resource.svg");
      await eventually(() => assert.ok(existsSync(path) && readFileSync(path, "utf8").endsWith("</svg>")));
      assert.match(readFileSync(path, "utf8"), /^<svg [^>]*xmlns="http:\/\/www.w3.org\/2000\/svg"[^]*t &lt;= 15min/);
    });

    await t.test("the timeline marks the overlap, and stepping lights up the path and shows the clocks", async () => {
      await vs.goTo(26, 9);
      await vs.quickFix("Show how this happens");
      await view.locator(".summary", { hasText: "both apply from 2 minutes until 16 minutes" }).waitFor();
      const events = await view.locator(".event").allInnerTexts();
      assert.match(events.join("|"), /^Contract begins\|A .*gets?\|B .*requests?\|A .*starts?\|Deadline missed$/);
      const left = async (selector: string) => Math.round((await view.locator(selector).boundingBox())?.x ?? NaN);
      assert.equal(await left(".bar.obligation"), await left('[aria-label^="1min: B "]'));
      assert.equal(await left(".bar.prohibition"), await left('[aria-label^="2min: A "]'));
      assert.equal(await left(".overlap"), await left(".bar.prohibition"));

      await vs.drawn("resource.q4", ".current").waitFor();
      assert.equal(await view.locator(".clock").innerText(), "t = 1min");
      await vs.click(view.getByText("Back"));
      await vs.drawn("resource.q3", ".current").waitFor();
      assert.equal(await view.locator(".clock").innerText(), "t = 0");
      const lit = await view
        .locator(".edge:is(.visited, .current)")
        .evaluateAll((edges) => edges.map((edge) => edge.id));
      assert.deepEqual(lit.sort(), ["resource.q1.line0", "resource.q2.line1"]);
    });

    await t.test("the first quick fix makes the warning and the mark go", async () => {
      await vs.goTo(26, 9);
      const titles = await vs.quickFix("Forbid A.start in q3");
      assert.match(titles[0] ?? "", /^Forbid A.start in q3/);
      await vs.status("No conflicts");
      await vs.drawn("resource.q3").getByText("A must not start").waitFor();
      await view.locator(".state.conflict").waitFor({ state: "detached" });
      await view.getByText("The contract has no conflicts.").waitFor();
      await vs.command("Problems: Focus on Problems View");
      // The fix leaves q4 unreachable, which a lint then says.
      await page.locator(".markers-panel .monaco-list-row", { hasText: "unreachable-state" }).first().waitFor();
      assert.equal(await problem.count(), 0);
      await vs.command("View: Toggle Panel Visibility");
    });

    await t.test("the flattened contract is read-only and follows its source", async () => {
      await vs.goTo(1, 1);
      await vs.command("TCA: Open Flattened Contract");
      const flattened = page.locator('.monaco-editor[data-uri^="tca-flattened:"]');
      await flattened
        .getByText(/from\sq3/)
        .first()
        .waitFor();
      await page.keyboard.type("x");
      await page.getByText("Cannot edit in read-only editor").first().waitFor();
      await vs.goTo(1, 11);
      await page.keyboard.insertText("Renamed");
      await flattened.getByText(/RenamedShared/).waitFor();
    });

    await t.test("a new contract starts from an example, and is checked before it is saved", async () => {
      await vs.command("TCA: New Contract from Example");
      await page.locator(".quick-input-list .monaco-list-row", { hasText: "Shared resource" }).first().click();
      await page.locator(".tab.active", { hasText: "Untitled-1" }).waitFor();
      await vs.status("1 conflict");
    });

    assert.deepEqual(vs.complaints, []);
  }));
