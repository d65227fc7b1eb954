// The verdict below the editor, and the list of what the server has found.
import type { Diagnostic, Location, Range } from "vscode-languageserver-protocol";
import type { ConflictKey, Status } from "../../vscode/src/protocol";
import { describe } from "../../vscode/src/shared/verdict";
import { button, byId, element, withCode } from "./dom";
import { SEVERITIES } from "./editor";
import { lastPart, nameOf } from "./names";

const MOST_LISTED = 200;
/** The list stays bright this long after an edit, so that quick checks do not make it flicker. */
const GRACE_MS = 250;
const SIGNS = { "sync~spin": "…", error: "✕", warning: "⚠", question: "?", info: "ⓘ", check: "✓" };

export interface Actions {
  reveal(place: { range: Range; uri?: string }): void;
  showWitness(key: ConflictKey): void;
  offerFixes(range: Range): void;
}

export class Findings {
  private readonly list = byId("findings", HTMLElement);
  private readonly verdict = byId("verdict", HTMLElement);
  private readonly summary = element("p", "");
  private listed = "";
  private dimming: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly actions: Actions) {}

  showVerdict(status: Status | undefined, failure: string | undefined): void {
    const { icon, text } =
      failure === undefined
        ? describe(status)
        : { icon: "error" as const, text: `Not checked: tca has failed (${failure}). An edit starts it again.` };
    Object.assign(this.verdict, { className: icon, textContent: `${SIGNS[icon]} ${text}` });
    this.summary.textContent = text;
    clearTimeout(this.dimming);
    if (status && failure === undefined) this.list.classList.remove("outdated");
    else this.dimming = setTimeout(() => this.list.classList.add("outdated"), GRACE_MS);
  }

  show(diagnostics: Diagnostic[], uri: string): void {
    // Replacing a button would take the focus from it.
    const listed = JSON.stringify([uri, diagnostics]);
    if (listed === this.listed) return;
    this.listed = listed;
    // A conflict is reported at both its norms.
    const once = new Map(diagnostics.toReversed().map((it, index) => [it.data ? JSON.stringify(it.data) : index, it]));
    const rank = ({ severity = 1, data }: Diagnostic): number => 2 * severity + (data ? 0 : 1);
    const all = [...once.values()].reverse().sort((first, second) => rank(first) - rank(second));
    const items = all.slice(0, MOST_LISTED).map((diagnostic) => this.item(diagnostic, uri));
    if (all.length > items.length)
      items.push(element("p", "", `and ${all.length - items.length} more, marked in the text`));
    this.list.replaceChildren(this.summary, ...items);
  }

  private item(diagnostic: Diagnostic, ownUri: string): HTMLElement {
    const { range, severity = 1, message, code, relatedInformation = [] } = diagnostic;
    const [title = "", ...details] = message.split("\n");
    const link = ({ uri, range }: Location): HTMLElement => {
      const file = uri === ownUri ? "" : `${lastPart(nameOf(uri))}, `;
      return button("link", () => this.actions.reveal({ uri, range }), `${file}line ${range.start.line + 1}`);
    };
    const related = relatedInformation.map((it) => element("p", "", link(it.location), ": ", ...withCode(it.message)));
    const actions = element("div", "actions");
    if (code === "conflict") {
      const key = diagnostic.data as ConflictKey;
      actions.append(button("primary", () => this.actions.showWitness(key), "Show how this happens"));
    }
    actions.append(button("", () => this.actions.offerFixes(range), "Fixes"));
    return element(
      "article",
      `finding ${SEVERITIES[severity]}`,
      element("small", "", `${SEVERITIES[severity]} at `, link({ uri: ownUri, range })),
      element("h2", "", ...withCode(title)),
      element("p", "", ...withCode(details.join("\n"))),
      ...related,
      actions,
    );
  }
}
