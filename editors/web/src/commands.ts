// The command behind each of the panes Report, Compare and Log.
import { byId } from "./dom";
import { lastPart, stem } from "./names";
import type { Command } from "./result";

const LOG_VIEWS: Record<string, { args: string[]; ending: string }> = {
  verdicts: { args: ["run"], ending: "verdicts.txt" },
  charts: { args: ["run", "--format=html"], ending: "verdicts.html" },
  agenda: { args: ["agenda"], ending: "agenda.txt" },
  calendar: { args: ["agenda", "--format=ics"], ending: "agenda.ics" },
};

export function report(contract: string): Command {
  return { args: ["export", "--format=html", "--", contract], saveAs: `${stem(lastPart(contract))}.html` };
}

export function comparison(contract: string): Command | string {
  const earlier = byId("earlier", HTMLSelectElement).value;
  if (!earlier)
    return "Open or drop the earlier version too, and choose it above, to see who gains and who loses by each change.";
  return {
    args: ["diff", "--format=html", "--", earlier, contract],
    saveAs: `${stem(lastPart(contract))} changes.html`,
  };
}

export function logView(contract: string): Command | string {
  const log = byId("log-file", HTMLSelectElement).value;
  const view = LOG_VIEWS[byId("log-view", HTMLSelectElement).value];
  if (!view || (!log && view.args[0] === "run")) {
    return "Open or drop a log of what has happened, as CSV, JSON, XES or OCEL, to see which duties were met. The agenda needs no log.";
  }
  const asOf = byId("as-of", HTMLInputElement).value.trim();
  const options = [...(asOf ? [`--as-of=${asOf}`] : []), ...words(byId("log-options", HTMLInputElement).value)];
  const args = [...view.args, ...options, "--", contract, ...(log ? [log] : [])];
  return { args, saveAs: `${stem(lastPart(log || contract))} ${view.ending}` };
}

/** As a shell splits them, so that an option can be copied from one of tca's messages. */
function words(line: string): string[] {
  return (line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replaceAll(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}
