// A contract in the fragment of a link, which a browser sends to no server: a ZIP archive in base64url.
import { unzipSync, zipSync } from "fflate";
import { runCommand } from "../../vscode/src/wasm/command";
import type { Engine } from "../../vscode/src/wasm/tasks";
import type { Folder } from "./folder";
import { isContract, isWellFormed } from "./names";

const PREFIX = "#contract=";
/** Chrome opens no longer address. */
const MOST_CHARACTERS = 2_000_000;
const MOST_BYTES = 32 << 20;
const MOST_FILES = 500;

export function archive(folder: Folder, names: string[]): Uint8Array {
  return zipSync(Object.fromEntries(names.map((name) => [name, folder.get(name) ?? new Uint8Array()])));
}

/** With the files that the contract reads, and no others. */
export async function linkTo(
  engine: Engine,
  folder: Folder,
  contract: string,
): Promise<{ link: string; names: string[] }> {
  const { paths } = await runCommand(engine, folder, ["check", "--budget=0", "--", contract]);
  const names = paths.map((path) => path.slice(1)).filter((name) => folder.get(name));
  const base64 = btoa(Array.from(archive(folder, names), (byte) => String.fromCharCode(byte)).join(""));
  const fragment = PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  if (fragment.length > MOST_CHARACTERS) throw new Error("the contract is too long for one");
  return { link: location.origin + location.pathname + fragment, names };
}

/** Copies the files of the page's link, if it has any, into a new folder. Gives the name of the contract there. */
export function takeLink(folder: Folder): string | undefined {
  if (!location.hash.startsWith(PREFIX)) return undefined;
  const files = unpack(location.hash.slice(PREFIX.length));
  const contract = files.find(([name]) => isContract(name))?.[0];
  if (contract === undefined || !files.every(([name]) => isWellFormed(name))) throw new Error("it holds no contract");
  const home = folder.freeName("from link");
  for (const [name, bytes] of files) folder.set(`${home}/${name}`, bytes);
  return `${home}/${contract}`;
}

function unpack(base64url: string): [string, Uint8Array][] {
  let bytes = 0;
  let count = 0;
  const isWithinLimits = () => bytes <= MOST_BYTES && count <= MOST_FILES;
  const filter = ({ originalSize }: { originalSize: number }): boolean => {
    bytes += originalSize;
    count++;
    return isWithinLimits();
  };
  let files: Record<string, Uint8Array>;
  try {
    const packed = atob(base64url.replaceAll("-", "+").replaceAll("_", "/"));
    files = unzipSync(
      Uint8Array.from(packed, (byte) => byte.charCodeAt(0)),
      { filter },
    );
  } catch (error) {
    throw new Error("it is damaged, or was cut short on its way", { cause: error });
  }
  if (!isWithinLimits()) throw new Error("it holds too much");
  return Object.entries(files);
}
