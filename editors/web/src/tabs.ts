// The row of tabs above the results.
import { byId } from "./dom";

export class Tabs {
  private readonly tabs = [...byId("tabs", HTMLElement).querySelectorAll("button")];

  constructor(private readonly onShow: () => void) {
    this.tabs.forEach((tab, index) => {
      tab.onclick = () => this.show(paneOf(tab));
      tab.onkeydown = ({ key }) => {
        const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
        const next = step && this.tabs.at((index + step) % this.tabs.length);
        if (next) this.show(paneOf(next), true);
      };
    });
  }

  show(pane: string, takesFocus = false): void {
    for (const tab of this.tabs) {
      const isShown = paneOf(tab) === pane;
      Object.assign(tab, { ariaSelected: String(isShown), tabIndex: isShown ? 0 : -1 });
      byId(paneOf(tab), HTMLElement).hidden = !isShown;
      if (isShown && takesFocus) tab.focus();
    }
    this.onShow();
  }
}

function paneOf(tab: HTMLElement): string {
  return tab.getAttribute("aria-controls") ?? "";
}
