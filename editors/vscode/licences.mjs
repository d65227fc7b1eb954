// Bundling takes the libraries away from their licence files.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Those of tca and of the libraries in `bundles`, which esbuild has made with a metafile. */
export function licences(bundles) {
  const inputs = bundles.flatMap((bundle) => Object.keys(bundle.metafile.inputs));
  const libraries = new Set(inputs.flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  const notices = [...libraries].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
    return [`${name} ${version} (${license})`, ...files.map((file) => readFileSync(join(folder, file), "utf8"))].join(
      "\n\n",
    );
  });
  const graphviz = "@viz-js/viz contains Graphviz (https://graphviz.org/license/) and Expat (MIT) as WebAssembly.";
  const own = ["LICENSE-MIT", "LICENSE-APACHE"].map((name) =>
    readFileSync(`${import.meta.dirname}/../../${name}`, "utf8"),
  );
  const parts = ["TCA is under either of the next two licences, at your choice.", ...own, ...notices, graphviz];
  return parts.join(`\n\n${"-".repeat(80)}\n\n`);
}
