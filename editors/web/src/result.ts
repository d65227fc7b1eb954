// Shows what one of tca's commands prints, and runs it again when the files change.
import { reasonOf } from "../../vscode/src/shared/thread";
import type { Outcome } from "../../vscode/src/wasm/instance";
import { button, download, element } from "./dom";

/** A command costs more than a check, so it waits for a pause in the typing. */
const PAUSE_MS = 300;

export interface Command {
  args: string[];
  /** The name under which its output is saved. That of a web page ends in `.html`. */
  saveAs: string;
}

export type Run = (args: string[], signal?: AbortSignal) => Promise<Outcome>;

export class ResultPane {
  private readonly result = element("div", "result");
  private readonly progress = Object.assign(element("span", ""), { role: "status" });
  private readonly save = button("", () => undefined, "Save");
  private renewal: AbortController | undefined;
  private pageAddress = "";

  /** `plan` gives the command, or else what the user has to do first. */
  constructor(
    private readonly pane: HTMLElement,
    private readonly run: Run,
    private readonly plan: () => Command | string,
  ) {
    const controls = pane.querySelector(".controls");
    controls?.append(this.save, this.progress);
    controls?.addEventListener("input", () => this.outdate());
    pane.append(this.result);
  }

  /** Dims what is shown at once, and renews it when the pane is in view. */
  outdate(): void {
    this.renewal?.abort();
    this.renewal = undefined;
    this.result.classList.add("outdated");
    this.save.disabled = true;
    this.renewIfShown();
  }

  renewIfShown(): void {
    if (this.pane.hidden || this.renewal) return;
    this.renewal = new AbortController();
    void this.renew(this.renewal.signal);
  }

  private async renew(signal: AbortSignal): Promise<void> {
    const command = this.plan();
    if (typeof command === "string") {
      this.show(element("p", "", command));
      return;
    }
    this.progress.textContent = "Working…";
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    const { output, remarks } = await this.run(command.args, signal).catch((error: unknown) => ({
      output: "",
      remarks: `tca has failed: ${reasonOf(error)}`,
    }));
    if (signal.aborted) return;
    const body = command.saveAs.endsWith(".html") ? this.page(output) : text("output", output);
    this.show(...(remarks ? [text("remarks", remarks.trimEnd())] : []), ...(output ? [body] : []));
    this.save.disabled = !output;
    this.save.onclick = () => download(command.saveAs, output);
  }

  private show(...parts: HTMLElement[]): void {
    this.result.replaceChildren(...parts);
    this.result.classList.remove("outdated");
    this.progress.textContent = "";
  }

  /** In a frame that runs no script. As `srcdoc`, a link within the page would lead to the site's own address. */
  private page(html: string): HTMLElement {
    URL.revokeObjectURL(this.pageAddress);
    this.pageAddress = URL.createObjectURL(new Blob([html], { type: "text/html;charset=utf-8" }));
    const frame = element("iframe", "");
    // Without its origin, the frame could not follow such a link at all.
    frame.setAttribute("sandbox", "allow-same-origin");
    return Object.assign(frame, { title: this.pane.ariaLabel, src: this.pageAddress });
  }
}

/** It can take the focus, so that the keyboard can scroll it. */
function text(className: string, content: string): HTMLElement {
  return Object.assign(element("pre", className, content), { tabIndex: 0 });
}
