// Stored work, and links.
import assert from "node:assert/strict";
import { test } from "node:test";
import { zipSync } from "fflate";
import { Tab } from "./page";

const MASTER = "party A\naction a\nrule r: A may a\n";
const DEAL = 'import "master.tca"\nrule s: A must not a\n';

test("work survives a reload", () =>
  Tab.run({}, async (tab) => {
    await tab.drop({ "master.tca": MASTER, "more.tca": DEAL });
    await tab.verdict("more.tca", "1 conflict");
    await tab.append("// Zoë's note");
    await tab.stored("more.tca", "Zoë's note");
    await tab.page.reload();
    await tab.verdict("more.tca", "1 conflict");
    assert.equal(await tab.text(), `${DEAL}// Zoë's note`);
  }));

test("two tabs that change one file lose neither version", () =>
  Tab.run({}, async (first) => {
    await first.drop({ "deal.tca": MASTER });
    await first.stored("deal.tca", MASTER);
    const second = await first.another();
    await second.verdict("deal.tca", "No conflicts");
    await first.append("// first");
    await first.stored("deal.tca", "// first");
    await second.append("// second");
    await second.sees(".notice", "Another tab has changed deal.tca");
    await second.page.reload();
    await second.verdict("deal.tca", "No conflicts");
    assert.equal(await second.text(), `${MASTER}// second`);
    await second.press(/^deal \(other tab/);
    await second.sees(".cm-content", "// first");
  }));

test("a failure to store is said aloud, until storing works again", () =>
  Tab.run({}, async (tab) => {
    const { page } = tab;
    await tab.stored("examples/hipaa-breach.tca", "rule hold");
    await page.evaluate(() => {
      const put = Object.getOwnPropertyDescriptor(IDBObjectStore.prototype, "put") ?? {};
      addEventListener("mend", () => Object.defineProperty(IDBObjectStore.prototype, "put", put));
      IDBObjectStore.prototype.put = () => {
        throw new DOMException("", "QuotaExceededError");
      };
    });
    await tab.drop({ "deal.tca": MASTER });
    await tab.sees('#unstored[role="alert"]', "could not store deal.tca (QuotaExceededError). Download");
    assert.equal(await tab.text(), MASTER);
    await page.evaluate(() => dispatchEvent(new Event("mend")));
    await tab.append("// later");
    await page.locator("#unstored").waitFor({ state: "hidden" });
    await tab.stored("deal.tca", "// later");
  }));

test("a browser with no storage still checks, and says that it keeps nothing", () => {
  const prepare = () => Object.defineProperty(window, "indexedDB", { value: undefined });
  return Tab.run({ prepare }, async (tab) => {
    await tab.verdict("examples/hipaa-breach.tca", "1 conflict");
    await tab.sees("#unstored", "could not store");
  });
});

test("a link", async (t) => {
  let fragment = "";

  await t.test("holds a contract and its imports, and no other file", () =>
    Tab.run({}, async (tab) => {
      await tab.drop({ "deal.tca": DEAL, "master.tca": MASTER, "secret.tca": MASTER });
      await tab.verdict("deal.tca", "1 conflict");
      await tab.press("Share as link");
      await tab.sees("dialog", "holds deal.tca, master.tca. Whoever");
      fragment = (await tab.page.getByLabel("Link", { exact: true }).inputValue()).replace(tab.address, "");
      assert.match(fragment, /^#contract=[\w-]+$/);
    }),
  );

  await t.test("overwrites nothing, however often it is opened", () =>
    Tab.run({}, async (tab) => {
      await tab.drop({ "deal.tca": `${MASTER}// mine` });
      await tab.stored("deal.tca", "// mine");
      const linked = await tab.another(tab.address + fragment);
      await linked.verdict("from link/deal.tca", "1 conflict");
      await linked.append("// edited");
      await linked.stored("from link/deal.tca", "// edited");
      await linked.page.goto(tab.address + fragment);
      await linked.verdict("from link (2)/deal.tca", "1 conflict");
      assert.equal(await linked.text(), DEAL);
      await linked.stored("from link (2)/master.tca", MASTER);
      await linked.page.reload();
      await linked.verdict("from link (2)/deal.tca", "1 conflict");
      assert.equal(await linked.page.locator("#contracts button", { hasText: "from link" }).count(), 4);
      await linked.stored("deal.tca", "// mine");
      await linked.stored("from link/deal.tca", "// edited");
    }),
  );

  await t.test("is refused if it is cut short, too large, or names a file outside its folder", () =>
    Tab.run({}, async (tab) => {
      const pack = (name: string, bytes: Uint8Array) =>
        `#contract=${Buffer.from(zipSync({ [name]: bytes })).toString("base64url")}`;
      for (const [bad, reason] of [
        [fragment.slice(0, -40), "cut short"],
        [pack("a.tca", new Uint8Array(33 << 20)), "too much"],
        [pack("../examples/hipaa-breach.tca", Buffer.from(MASTER)), "no contract"],
      ] as const) {
        await tab.verdict("examples/hipaa-breach.tca", "1 conflict");
        await tab.page.goto(tab.address + bad);
        await tab.sees(".notice.error", reason);
      }
      assert.equal(await tab.page.locator("#contracts button").count(), 1);
    }),
  );
});
