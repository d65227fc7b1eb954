// The diagram: swaps in each new drawing so that what the user is looking at stays where it is.
import type { Drawings, Moment, Scene } from "../src/protocol";
import { send } from "./host";
import { Viewport, type Size } from "./viewport";

/** Below this scale text is hard to read, so a large picture starts with only a part in view. */
const READABLE = 0.68;

/** States, norms, transitions and clauses. Graphviz makes up ids without a dot for the rest. */
const PLACES = 'g[id*="."]';

export class Canvas {
  readonly viewport: Viewport;
  private drawings: Drawings | null = null;
  private direction: keyof Drawings = "down";
  private subject = "";
  private hadPath = false;
  private marks = new Map<string, string>();
  /** The id of what should be in view. */
  private focus: string | null = null;

  constructor(
    private readonly canvas: SVGSVGElement,
    private readonly picture: SVGGElement,
  ) {
    this.viewport = new Viewport(canvas, picture);
    const go = ({ target }: Event) => {
      const place = target instanceof Element ? target.closest(PLACES) : null;
      if (place) send({ kind: "revealPlace", id: place.id });
    };
    picture.addEventListener("click", go);
    picture.addEventListener("keydown", (event) => {
      if (event.key === "Enter") go(event);
    });
    window.addEventListener("resize", () => {
      if (!this.viewport.isManual) this.arrange(READABLE);
    });
  }

  /** `path` holds the moments of a timeline up to the current one. */
  show({ subject, drawings, cursor, isStale }: Scene, path: Moment[] | undefined): void {
    const now = path?.at(-1);
    const ids = (moment: Moment) => [...moment.transitions, ...moment.clauses.map(({ id }) => id)];
    this.marks = new Map([
      ...(path ?? []).flatMap(ids).map((id) => [id, "visited"] as const),
      ...(now ? ids(now) : []).map((id) => [id, "current"] as const),
      ...(cursor ? [[cursor, "at-cursor"] as const] : []),
    ]);
    const movedIn = now?.clauses.find(({ clause }) => now.transitions[0]?.startsWith(`${clause}.`));
    const focus = (movedIn ?? now?.clauses[0])?.id ?? cursor;

    const isEdited = drawings?.down !== this.drawings?.down;
    const hasRoomChanged = Boolean(path) !== this.hadPath && !this.viewport.isManual && !isStale;
    const hasMoved = focus !== this.focus;
    const isOther = subject !== this.subject;
    [this.subject, this.drawings, this.focus] = [subject, drawings, focus];
    if (!isStale) this.hadPath = Boolean(path);
    if (hasRoomChanged || (isOther && !isEdited)) this.arrange(READABLE);
    else if (isEdited && !this.swapInPlace(isOther)) this.arrange(READABLE);
    this.mark();
    const isTypingInOwnView = isEdited && !path && this.viewport.isManual;
    if (hasMoved && !isTypingInOwnView) this.bringIntoView(this.find(focus));
  }

  fit(): void {
    this.arrange(0);
  }

  /** The picture as a file, on the editor's background so that it reads the same anywhere. */
  standalone(): string | undefined {
    if (!this.drawings) return undefined;
    const svg = parse(this.drawings[this.direction]);
    const paper = document.createElementNS(svg.namespaceURI, "rect");
    const fill = getComputedStyle(document.body).getPropertyValue("--vscode-editor-background");
    for (const [name, value] of Object.entries({ width: "100%", height: "100%", fill }))
      paper.setAttribute(name, value);
    svg.prepend(paper);
    return new XMLSerializer().serializeToString(svg);
  }

  /** Starts afresh, in the direction that suits the window. */
  private arrange(leastScale: number): void {
    if (!this.drawings) {
      this.picture.replaceChildren();
      return;
    }
    const [down, across] = [parse(this.drawings.down), parse(this.drawings.across)];
    const isWide = this.viewport.scaleToFit(sizeOf(across)) > 1.1 * this.viewport.scaleToFit(sizeOf(down));
    this.direction = isWide ? "across" : "down";
    const svg = isWide ? across : down;
    this.viewport.fit(sizeOf(svg), leastScale);
    this.picture.replaceChildren(...svg.children);
    this.mark();
    this.bringIntoView(this.find(this.focus) ?? this.picture.querySelector(".conflict"));
  }

  /** Keeps one state still on the screen. Fails if there is none to keep, or if the picture is better begun afresh. */
  private swapInPlace(isOtherSubject: boolean): boolean {
    if (!this.drawings) return false;
    const room = this.canvas.getBoundingClientRect();
    const offCentre = ({ box }: { box: DOMRect }) =>
      Math.hypot(box.x + box.width / 2 - room.x - room.width / 2, box.y + box.height / 2 - room.y - room.height / 2);
    const before = [...this.picture.querySelectorAll("g.state")].map((state) => ({
      id: state.id,
      box: state.getBoundingClientRect(),
    }));
    before.sort((first, second) => offCentre(first) - offCentre(second));
    const svg = parse(this.drawings[this.direction]);
    const couldFit = this.viewport.scaleToFit(sizeOf(svg)) >= READABLE;
    this.picture.replaceChildren(...svg.children);

    const anchor = before.find(({ id }) => this.find(id));
    const after = this.find(anchor?.id ?? null)?.getBoundingClientRect();
    if (!anchor || !after) return false;
    this.viewport.panBy(anchor.box.x + (anchor.box.width - after.width) / 2 - after.x, anchor.box.y - after.y);
    if (this.viewport.isManual) return true;
    if (isOtherSubject) return false;
    if (couldFit) this.viewport.contain(this.picture);
    return true;
  }

  private mark(): void {
    for (const place of this.picture.querySelectorAll(PLACES)) {
      for (const mark of ["visited", "current", "at-cursor"])
        place.classList.toggle(mark, this.marks.get(place.id) === mark);
      if (place.matches(".state")) place.setAttribute("tabindex", "0");
    }
  }

  private find(id: string | null): Element | null {
    return id === null ? null : this.picture.querySelector(`#${CSS.escape(id)}`);
  }

  private bringIntoView(part: Element | null): void {
    if (part) this.viewport.bringIntoView(part);
  }
}

function parse(text: string): SVGSVGElement {
  const svg = new DOMParser().parseFromString(text, "text/html").querySelector("svg");
  if (!svg) throw new Error("Graphviz gave no picture");
  // These would show Graphviz's ids as tooltips.
  for (const title of svg.querySelectorAll("title")) title.remove();
  for (const link of svg.querySelectorAll("a")) link.replaceWith(...link.childNodes);
  return svg;
}

function sizeOf(svg: SVGSVGElement): Size {
  return svg.viewBox.baseVal;
}
