// Runs Graphviz, on a thread that can be stopped.
import { instance } from "@viz-js/viz";
import type { Drawings } from "../protocol";
import { takeTasks } from "./thread";

const graphviz = instance();

async function draw(dot: string): Promise<Drawings> {
  const viz = await graphviz;
  const svg = (rankdir: string) =>
    viz.renderString(dot, { format: "svg_inline", graphAttributes: { rankdir, bgcolor: "transparent" } });
  return { down: svg("TB"), across: svg("LR") };
}

takeTasks(draw);
