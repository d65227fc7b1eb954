import type { Gesture } from "../src/protocol";

const host = acquireVsCodeApi();

export function send(gesture: Gesture): void {
  host.postMessage(gesture);
}
