// The witness as a chart: a column for each moment, and a lane for each of the two norms and what bears on them.
import type { Moment, Timeline, Track, Unavailable } from "../src/protocol";
import { button, element } from "./dom";
import { send } from "./host";

/** Rows of the grid. Each track has one from `tracks` on. */
const ROW = { time: 1, event: 2, overlap: 3, tracks: 4 };

export class TimelineView {
  private shown = "";
  private timeline: Timeline | undefined;
  private step = -1;

  constructor(private readonly root: HTMLElement) {
    root.addEventListener("keydown", ({ key }) => {
      if (key === "ArrowLeft" || key === "ArrowRight") this.go(this.step + (key === "ArrowLeft" ? -1 : 1));
    });
  }

  show(timeline: Timeline | Unavailable | null, step: number): void {
    const isNew = this.shown !== JSON.stringify(timeline);
    if (isNew) {
      // While a line is half typed, the chart waits instead of making the diagram above it jump.
      const isPassing = timeline && "message" in timeline && ["errors", "checking"].includes(timeline.unavailable);
      this.shown = JSON.stringify(timeline);
      this.root.classList.toggle("outdated", Boolean(isPassing && this.timeline));
      if (isPassing && this.timeline) return;
      const told = timeline && "moments" in timeline ? timeline : undefined;
      const scrollTop = told?.conflict === this.timeline?.conflict ? this.root.scrollTop : 0;
      this.timeline = told;
      this.root.replaceChildren(...this.build(timeline));
      this.root.scrollTop = scrollTop;
    }
    if (isNew || (timeline && "moments" in timeline && step !== this.step)) this.select(step);
  }

  private go(step: number): void {
    if (!this.timeline?.moments[step]) return;
    this.select(step);
    send({ kind: "step", step });
  }

  private build(timeline: Timeline | Unavailable | null): HTMLElement[] {
    if (!timeline) return [];
    const close = button("close", () => send({ kind: "closeTimeline" }), "Close");
    if ("message" in timeline) {
      const sign = timeline.unavailable === "none" ? [element("span", "tick", "✓ ")] : [];
      return [element("header", "", element("h2", "", ...sign, timeline.message), close)];
    }
    const stepper = element(
      "div",
      "stepper",
      button("back", () => this.go(this.step - 1), "‹ Back"),
      button("next", () => this.go(this.step + 1), "Next ›"),
    );
    const given = timeline.given.length > 0 ? ` It assumes ${timeline.given.join(", ")}.` : "";
    const story = Object.assign(element("div", "story"), { ariaLive: "polite" });
    return [
      element("header", "", element("h2", "", element("span", "sign", "⚠ "), timeline.title), close),
      element("p", "summary", timeline.summary, given),
      element("div", "scroller", this.chart(timeline)),
      element("footer", "", stepper, story),
    ];
  }

  private chart({ tracks, moments, lastStep, pointOfNoReturn }: Timeline): HTMLElement {
    const chart = element("div", "chart");
    chart.style.setProperty("--moments", String(moments.length));
    /** `from` and `to` count moments; the headings are at -1. */
    const put = (cell: HTMLElement, row: number, from: number, to = from + 1, rows = 1) => {
      cell.style.gridArea = `${row} / ${from + 2} / span ${rows} / ${to + 2}`;
      chart.append(cell);
    };

    put(element("div", "heading axis", "When"), ROW.time, -1);
    put(element("div", "heading axis", "What happens"), ROW.event, -1, 0, 2);
    moments.forEach((moment, index) => {
      const column = button(index > lastStep ? "moment afterwards" : "moment", () => this.go(index));
      column.ariaLabel = `${moment.time}: ${moment.title}`;
      put(column, ROW.time, index, index + 1, ROW.tracks + tracks.length - 1);
      put(element("div", "time", moment.time), ROW.time, index);
      const event = element("div", index > lastStep ? "event afterwards" : "event", moment.title);
      if (index === pointOfNoReturn) event.append(element("div", "no-return", "Point of no return"));
      put(event, ROW.event, index);
    });
    for (const { from, to } of overlaps(moments)) {
      put(element("div", "overlap", element("span", "", "⚠ both apply")), ROW.overlap, from, to, 3);
    }
    tracks.forEach((track, lane) => {
      const { kind, stretches, breaches } = track;
      const reveal = () => send({ kind: "reveal", place: track });
      put(button(`heading subject ${kind}`, reveal, ...heading(track)), ROW.tracks + lane, -1);
      for (const { from, to, standing, text } of stretches) {
        const classes = `bar ${kind} ${standing} ${to === moments.length ? "unending" : ""}`;
        put(element("div", classes, text), ROW.tracks + lane, from, to);
      }
      for (const at of breaches) put(element("div", "breach", "✕ breached"), ROW.tracks + lane, at);
    });
    return chart;
  }

  private select(step: number): void {
    this.step = step;
    const moment = this.timeline?.moments[step];
    if (!this.timeline || !moment) return;
    // Only the chart may scroll to the column. The summary above it has to stay in view.
    const { scrollTop } = this.root;
    this.root.querySelectorAll(".moment").forEach((column, index) => {
      column.ariaCurrent = index === step ? "step" : null;
      if (index === step) column.scrollIntoView({ block: "nearest", inline: "nearest" });
    });
    this.root.scrollTop = scrollTop;
    // Unlike `disabled`, this lets a button keep the focus, and so the arrow keys.
    this.root.querySelector(".back")?.setAttribute("aria-disabled", String(step === 0));
    this.root.querySelector(".next")?.setAttribute("aria-disabled", String(step === this.timeline.moments.length - 1));

    const condition = step > this.timeline.lastStep ? ", if nothing else has happened" : "";
    const file = moment.uri ? `${decodeURIComponent(moment.uri.slice(moment.uri.lastIndexOf("/") + 1))}, ` : "";
    const line = `${file}line ${moment.range.start.line + 1}`;
    const link = button("link", () => send({ kind: "reveal", place: moment }), line);
    const clocks = moment.clauses.flatMap(({ clause, clocks }) =>
      clocks.map(({ name, value }) =>
        element("span", "clock", `${moment.clauses.length > 1 ? `${clause}: ` : ""}${name} = ${value}`),
      ),
    );
    this.root
      .querySelector(".story")
      ?.replaceChildren(
        element(
          "p",
          "",
          element("strong", "", `${moment.when}${condition}: ${moment.title}. `),
          `${moment.notes.join(" ")} `,
          link,
        ),
        element("p", "clocks", ...(clocks.length > 0 ? ["Clocks: ", ...clocks] : [])),
      );
  }
}

function heading({ kind, name, norm }: Track): (Node | string)[] {
  if (norm !== null) return [norm.replaceAll("_", " "), element("small", "", `${kind} in “${name}”`)];
  return [kind === "state" ? `State of “${name}”` : `The ${kind} “${name}”`];
}

/** The runs of moments in which the two norms conflict. `to` is exclusive. */
function overlaps(moments: Moment[]): { from: number; to: number }[] {
  const found: { from: number; to: number }[] = [];
  moments.forEach(({ isOverlap }, index) => {
    const last = found.at(-1);
    if (isOverlap && last?.to === index) last.to++;
    else if (isOverlap) found.push({ from: index, to: index + 1 });
  });
  return found;
}
