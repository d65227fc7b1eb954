// Decides what the webview shows, by asking the server about the contract and the cursor.
import type { ConflictKey, Diagram, Place, Position, Scene, Timeline, Unavailable } from "../protocol";
import type { Layout } from "./layout";
import { reasonOf } from "./thread";

/** A contract in some editor. */
export interface Subject {
  uri: string;
  /** Gives null while the server is down or has not yet seen the contract. */
  ask<T>(method: string, params: object): Promise<T | null>;
  isServerDown(): boolean;
  isDark(): boolean;
}

/** The view of one contract. */
export class Director {
  flat = false;
  /** The conflict whose timeline is open. */
  private key: ConflictKey | undefined;
  /** Unset means the moment at which the conflict begins. */
  step: number | undefined;
  private places = new Map<string, Place>();
  private last: Scene | undefined;
  private lastClauses: string[] = [];

  constructor(
    private readonly contract: Subject,
    public cursor: Position,
    private readonly layout: Layout,
  ) {}

  place(id: string): Place | undefined {
    return this.places.get(id);
  }

  /** A timeline's path runs through the clauses as written, so it and the flattening exclude each other. */
  choose(view: { key?: ConflictKey; flat?: boolean }): void {
    this.key = view.key;
    this.flat = view.flat ?? false;
    this.step = undefined;
  }

  async scene(): Promise<Scene> {
    const { flat } = this;
    const blank = { subject: "", drawings: null, conflicts: [], cursor: null, timeline: null, step: 0 };
    const stale = (notice: string): Scene => ({ ...blank, ...this.last, conflicts: [], flat, notice, isStale: true });
    try {
      const timeline = await this.timeline();
      const told = timeline && "moments" in timeline ? timeline : undefined;
      const step = told ? Math.min(this.step ?? onset(told), told.moments.length - 1) : 0;
      const moment = told?.moments[step];
      const diagram = await this.contract.ask<Diagram>("tca/diagram", {
        position:
          moment && !moment.uri ? moment.range.start : { line: this.cursor.line, character: this.cursor.character },
        conflict: told?.conflict,
        flat,
        dark: this.contract.isDark(),
      });
      if (!diagram)
        return stale(this.contract.isServerDown() ? "The tca server is not running." : "Waiting for the tca server.");

      // Half-typed lines would make states and arrows come and go.
      if (diagram.isBroken && diagram.clauses.some((name) => this.lastClauses.includes(name))) {
        for (const place of diagram.places) this.places.set(place.id, place);
        return { ...stale("This part has an error. The diagram follows again once it is corrected."), timeline };
      }
      const drawings = diagram.clauses.length > 0 ? await this.layout.draw(diagram.dot) : null;
      this.places = new Map(diagram.places.map((place) => [place.id, place]));
      this.lastClauses = diagram.isBroken ? [] : diagram.clauses;
      const { conflicts, notice } = diagram;
      const subject = JSON.stringify([this.contract.uri, diagram.clauses, flat]);
      const cursor = told ? null : this.placeAtCursor();
      return (this.last = { subject, drawings, conflicts, notice, isStale: false, flat, cursor, timeline, step });
    } catch (error) {
      return stale(`The diagram could not be drawn: ${reasonOf(error)}.`);
    }
  }

  private async timeline(): Promise<Timeline | Unavailable | null> {
    const { key } = this;
    if (!key) return null;
    const answer = await this.contract.ask<Timeline | Unavailable>("tca/timeline", key);
    // Positions go out of date with the next edit, and the conflict's name does not.
    if (answer && "moments" in answer && this.key === key) this.key = { conflict: answer.conflict };
    return answer;
  }

  private placeAtCursor(): string | null {
    const { line, character } = this.cursor;
    const own = [...this.places].filter(([, { uri }]) => !uri);
    const onLine = own.filter(([, { range }]) => range.start.line <= line && line <= range.end.line);
    const order = (other: Position): number => other.line - line || other.character - character;
    const under = onLine.find(([, { range }]) => order(range.start) <= 0 && order(range.end) >= 0);
    return (under ?? onLine[0])?.[0] ?? null;
  }
}

function onset({ moments, lastStep }: Timeline): number {
  return moments.slice(0, lastStep).findLastIndex((moment) => !moment.isOverlap) + 1;
}
