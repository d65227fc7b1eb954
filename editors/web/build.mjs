// node build.mjs FOLDER WASM [PORT]: writes the site into FOLDER and the compiled tests into out/. With a port, serves it.
import { execFileSync } from "node:child_process";
import console from "node:console";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { argv } from "node:process";
import { build, context } from "esbuild";
import { licences } from "../vscode/licences.mjs";

const [site, wasm, port] = argv.slice(2);
const read = (path) => readFileSync(`../../${path}`, "utf8");

const examples = readdirSync("../../examples").filter((name) => /\.(tca|csv|ics)$/.test(name));
const keywords = read("src/syntax/keywords.rs").matchAll(/^ +\w+ "(\w+)" (?:RESERVED|CONTEXTUAL) /gm);
const define = {
  EXAMPLES: JSON.stringify(Object.fromEntries(examples.map((name) => [name, read(`examples/${name}`)]))),
  KEYWORDS: JSON.stringify([...keywords].map(([, word]) => word)),
};

const shipped = { bundle: true, minify: true, metafile: true, outdir: site, target: "es2022", charset: "utf8" };
const scripts = {
  app: "src/main.ts",
  "view-host": "src/view-host.ts",
  view: "../vscode/webview/main.ts",
  "layout-worker": "../vscode/src/shared/layout-worker.ts",
  "tca-worker": "../vscode/src/wasm/worker.ts",
};
const bundles = await Promise.all([
  build({ ...shipped, entryPoints: scripts, define }),
  build({ ...shipped, entryPoints: { app: "src/style.css", view: "src/view.css" } }),
  build({ ...shipped, entryPoints: ["src/start.ts"], target: "es2015" }),
]);
// `pb=0` suits WebAssembly, whose instructions are not aligned.
const packing = ["--stdout", "--check=crc32", "--lzma2=preset=7e,pb=0"];
writeFileSync(`${site}/tca.wasm.xz`, execFileSync("xz", [...packing, wasm], { maxBuffer: Infinity }));
copyFileSync("src/index.html", `${site}/index.html`);
const frame = read("editors/vscode/webview/frame.html");
writeFileSync(`${site}/view.html`, read("editors/web/src/view.html").replace("<!-- frame.html -->", frame));
writeFileSync(`${site}/LICENSES.txt`, licences(bundles));

rmSync("out", { recursive: true, force: true });
const entryPoints = ["test/*.test.ts", "test/benchmark.ts"];
await build({
  entryPoints,
  outdir: "out",
  bundle: true,
  platform: "node",
  external: ["playwright-core"],
});

if (port) {
  const served = await (await context({})).serve({ servedir: site, host: "127.0.0.1", port: Number(port) });
  console.log(`Open http://127.0.0.1:${served.port}/ in a browser. Ctrl+C stops the server.`);
}
