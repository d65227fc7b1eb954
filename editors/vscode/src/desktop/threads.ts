// Runs on a thread of Node a script that is written for a browser's worker.
import { Worker } from "node:worker_threads";
import type { Launch } from "../shared/thread";

const AS_IN_A_BROWSER = `
  const { parentPort, workerData } = require("node:worker_threads");
  globalThis.postMessage = (message) => parentPort.postMessage(message);
  parentPort.on("message", (data) => globalThis.onmessage({ data }));
  require(workerData);`;

export function inNode(script: string): Launch {
  return (onMessage, onError) =>
    new Worker(AS_IN_A_BROWSER, { eval: true, workerData: script })
      .on("message", onMessage)
      .on("error", (error) => onError(error.message));
}
