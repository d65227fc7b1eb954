// Draws each scene that the extension sends, and reports what the user does.
import type { Scene } from "../src/protocol";
import { Canvas } from "./canvas";
import { button, byId, element } from "./dom";
import { send } from "./host";
import { TimelineView } from "./timeline";

const CONFLICTS_LISTED = 20;

const canvas = new Canvas(byId("canvas", SVGSVGElement), byId("picture", SVGGElement));
const timeline = new TimelineView(byId("timeline", HTMLElement));
const flat = byId("flat", HTMLInputElement);
const conflicts = byId("conflicts", HTMLElement);
let listed = "";

function listConflicts(all: Scene["conflicts"]): void {
  // Replacing a button in the middle of a click would lose the click.
  if (listed === JSON.stringify(all)) return;
  listed = JSON.stringify(all);
  const items = all.slice(0, CONFLICTS_LISTED).map(({ id, title }) => {
    const show = button("primary", () => send({ kind: "openTimeline", conflict: id }), "Show how this happens");
    return element("li", "", element("span", "", element("span", "sign", "⚠ "), title), show);
  });
  if (all.length > items.length) items.push(element("li", "", `and ${all.length - items.length} more under Problems`));
  conflicts.replaceChildren(...items);
}

function show(scene: Scene): void {
  const told = scene.timeline && "moments" in scene.timeline ? scene.timeline : undefined;
  flat.checked = scene.flat;
  byId("notice", HTMLElement).textContent = scene.notice;
  document.body.classList.toggle("stale", scene.isStale);
  listConflicts(told ? [] : scene.conflicts);
  timeline.show(scene.timeline, scene.step);
  canvas.show(scene, told?.moments.slice(0, scene.step + 1));
}

window.addEventListener("message", (event: MessageEvent<Scene>) => show(event.data));
flat.onchange = () => send({ kind: "flat", flat: flat.checked });
byId("zoom-in", HTMLElement).onclick = () => canvas.viewport.zoomBy(1.25);
byId("zoom-out", HTMLElement).onclick = () => canvas.viewport.zoomBy(0.8);
byId("fit", HTMLElement).onclick = () => canvas.fit();
byId("save", HTMLElement).onclick = () => {
  const svg = canvas.standalone();
  if (svg) send({ kind: "save", svg });
};
send({ kind: "ready" });
