// Stands in for VS Code around the extension's diagram and timeline, which the page shows in a frame.
import { darkScheme } from "./scheme";

const host = { postMessage: (gesture: unknown) => parent.postMessage(gesture, location.origin) };
Object.assign(window, { acquireVsCodeApi: () => host });

// The view draws whatever it is sent, and any site that opens it can send it something.
addEventListener("message", (event) => {
  if (event.origin !== location.origin) event.stopImmediatePropagation();
});

const followScheme = () => document.body.classList.toggle("vscode-dark", darkScheme.matches);
darkScheme.addEventListener("change", followScheme);
followScheme();
