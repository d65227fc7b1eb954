// Fills dist/ with all that the extension ships but the server, and out/ with the compiled tests.
import { copyFileSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { licences } from "./licences.mjs";

const repository = "../..";
for (const folder of ["dist", "out"]) rmSync(folder, { recursive: true, force: true });

const node = { bundle: true, platform: "node", target: "node20" };
const browser = { bundle: true, target: "chrome120" };
const shipped = { outdir: "dist", minify: true, metafile: true, loader: { ".html": "text" } };
const extension = { ...shipped, format: "cjs", external: ["vscode"] };
const parts = {
  view: "webview/main.ts",
  "layout-worker": "src/shared/layout-worker.ts",
  "tca-worker": "src/wasm/worker.ts",
};
const bundles = await Promise.all([
  build({ ...node, ...extension, entryPoints: { extension: "src/desktop/main.ts" } }),
  build({ ...browser, ...extension, entryPoints: ["src/browser.ts"] }),
  build({ ...browser, ...shipped, entryPoints: parts }),
  build({ ...browser, ...shipped, entryPoints: { view: "webview/style.css" } }),
]);
await build({ ...node, outdir: "out", packages: "external", entryPoints: ["test/*.test.ts", "test/screenshots.ts"] });

copyFileSync(`${repository}/syntax/tca.tmLanguage.json`, "dist/tca.tmLanguage.json");
mkdirSync("dist/examples");
for (const name of readdirSync(`${repository}/examples`).filter((name) => name.endsWith(".tca"))) {
  copyFileSync(`${repository}/examples/${name}`, `dist/examples/${name}`);
}

writeFileSync("dist/LICENSES.txt", licences(bundles));
