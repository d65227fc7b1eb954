// What the server answers (see docs/views.md), and what the extension and its webview tell each other.

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export interface Place {
  range: Range;
  /** Absent in the contract's own file. */
  uri?: string;
}

export interface Status {
  uri: string;
  version: number;
  state: "checking" | "errors" | "settled" | "unsettled";
  conflicts: number;
  possible: number;
  allowed: number;
  /** Null until conflicts are graded and dead ends are looked for. */
  verdict: Verdict | null;
}

export interface Verdict {
  summary: string;
  worst: "impossible" | "dead-end" | "conflict" | "failed" | "unsettled" | "tolerated" | "nothing";
  compliance: "always" | "not-always" | "never" | null;
}

export interface Diagram {
  dot: string;
  places: ({ id: string } & Place)[];
  clauses: string[];
  conflicts: { id: string; title: string }[];
  isBroken: boolean;
  notice: string | null;
}

export type Standing = "absent" | "waiting" | "suspended" | "inForce" | "skipped";

export interface Moment extends Place {
  time: string;
  when: string;
  title: string;
  notes: string[];
  isOverlap: boolean;
  clauses: { clause: string; state: string; id: string; clocks: { name: string; value: string }[] }[];
  transitions: string[];
}

export interface Track extends Place {
  kind: "obligation" | "prohibition" | "permission" | "period" | "state" | "fact";
  name: string;
  norm: string | null;
  stretches: { from: number; to: number; standing: Standing; text: string }[];
  breaches: number[];
}

export interface Timeline {
  conflict: string;
  title: string;
  summary: string;
  given: string[];
  tracks: Track[];
  moments: Moment[];
  lastStep: number;
  pointOfNoReturn: number | null;
}

export interface Unavailable {
  unavailable: "errors" | "checking" | "unsettled" | "gone" | "none" | "limit";
  message: string;
}

/** Where a norm starts. It has a `uri` if that is in an imported file. */
type NormStart = Position & { uri?: string };

/** The three ways to name a conflict. */
export type ConflictKey = { conflict: string } | { norms: [NormStart, NormStart] } | { position: Position };

/** The same graph as SVG, running downwards and running across. */
export interface Drawings {
  down: string;
  across: string;
}

/** All that the webview shows. */
export interface Scene {
  /** Changes when the picture is of something else, and not just edited. */
  subject: string;
  drawings: Drawings | null;
  conflicts: Diagram["conflicts"];
  notice: string | null;
  /** The picture is of an earlier text. */
  isStale: boolean;
  flat: boolean;
  /** The id of the state or transition at the cursor. */
  cursor: string | null;
  timeline: Timeline | Unavailable | null;
  /** An index into the timeline's moments. */
  step: number;
}

export type Gesture =
  | { kind: "ready" }
  | { kind: "revealPlace"; id: string }
  | { kind: "reveal"; place: Place }
  | { kind: "flat"; flat: boolean }
  | { kind: "openTimeline"; conflict: string }
  | { kind: "closeTimeline" }
  | { kind: "step"; step: number }
  | { kind: "save"; svg: string };
