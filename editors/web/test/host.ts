// A plain static host, which has the site in a folder of its own and notes every request.
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { site } from "./engine";

const FOLDER = "/any/folder/";
const TYPES: Record<string, string> = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

export interface Host {
  address: string;
  /** The names of the site's files that were asked for. */
  requested: string[];
  /** The requests for anything else. */
  refused: string[];
  close(): void;
}

export async function serveSite(): Promise<Host> {
  const ownFiles = readdirSync(site);
  const requested: string[] = [];
  const refused: string[] = [];
  const server = createServer(({ url = "", method = "" }, response) => {
    const name = url === FOLDER ? "index.html" : url.replace(FOLDER, "");
    if (method === "GET" && ownFiles.includes(name)) {
      requested.push(name);
      response.setHeader("Content-Type", TYPES[extname(name)] ?? "application/octet-stream");
      response.end(readFileSync(join(site, name)));
    } else {
      refused.push(`${method} ${url}`);
      response.writeHead(404).end();
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}${FOLDER}`;
  return { address, requested, refused, close: () => server.close() };
}
