// Puts a contract's status into words, for the status bar and for the web page.
import type { Status } from "../protocol";

export interface Look {
  /** The name of one of VS Code's icons. */
  icon: "sync~spin" | "error" | "warning" | "question" | "info" | "check";
  text: string;
  tooltip: string;
  leadsTo: "problems" | "witness" | "diagram";
  background?: "warning" | "error";
}

const SHOW_PROBLEMS = { tooltip: "Show the problems", leadsTo: "problems" } as const;
const SHOW_WITNESS = { tooltip: "Show how this happens", leadsTo: "witness" } as const;

/** `status` is that of the text as it is now, if that has one yet. */
export function describe(status: Status | undefined): Look {
  const checking = { icon: "sync~spin", text: "Checking", leadsTo: "problems" } as const;
  if (!status || status.state === "checking") return { ...checking, tooltip: "Looking for conflicts" };
  if (status.state === "errors") {
    const tooltip = "Correct the errors to get a verdict";
    return { icon: "error", text: "Has errors", tooltip, leadsTo: "problems", background: "error" };
  }
  const { verdict } = status;
  const onClick = status.conflicts > 0 ? SHOW_WITNESS : SHOW_PROBLEMS;
  const text = summary(status);
  if (verdict?.worst === "impossible") return { icon: "error", text, ...onClick, background: "error" };
  if (verdict?.worst === "dead-end") return { icon: "error", text, ...onClick, background: "warning" };
  if (verdict?.worst === "failed") return { icon: "warning", text, ...SHOW_PROBLEMS, background: "warning" };
  if (status.state === "unsettled" || verdict?.worst === "unsettled") {
    const tooltip = "Something is neither shown nor ruled out. Its warning says why.";
    return { icon: "question", text, tooltip, leadsTo: "problems", background: "warning" };
  }
  if (verdict?.worst === "tolerated") return { icon: "info", text, ...onClick };
  if (status.conflicts > 0) return { icon: "warning", text, ...onClick, background: "warning" };
  if (!verdict) return { ...checking, tooltip: "Looking for dead ends" };
  return { icon: "check", text, tooltip: "Every possible run was checked. Click for the diagram.", leadsTo: "diagram" };
}

/** The server's own words, or the counts so far while it is still grading. */
function summary({ verdict, conflicts, possible }: Status): string {
  if (verdict) return verdict.summary.charAt(0).toUpperCase() + verdict.summary.slice(1);
  const counts = Object.entries({ conflict: conflicts, "possible conflict": possible });
  return counts
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => `${count} ${noun}${count === 1 ? "" : "s"}`)
    .join(", ");
}
