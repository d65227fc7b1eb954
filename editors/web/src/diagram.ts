// The extension's diagram and timeline, in a frame that is loaded when it is first shown.
import type { ConflictKey, Gesture, Place, Position } from "../../vscode/src/protocol";
import { Director } from "../../vscode/src/shared/director";
import { Layout } from "../../vscode/src/shared/layout";
import { Stage } from "../../vscode/src/shared/stage";
import type { Checker } from "./checker";
import { byId, download, element } from "./dom";
import { launcher } from "./engine";
import { lastPart, stem, uriOf } from "./names";
import { darkScheme } from "./scheme";

export class DiagramPane {
  private readonly pane = byId("diagram", HTMLElement);
  private readonly frame = Object.assign(element("iframe", ""), { title: "Diagram and timeline", src: "view.html" });
  private readonly layout = new Layout(() => launcher("layout-worker.js"));
  private readonly stage: Stage;
  private name = "";

  constructor(
    private readonly checker: Checker,
    reveal: (place: Place) => Promise<void>,
  ) {
    this.stage = new Stage({
      isVisible: () => !this.pane.hidden,
      show: (scene) => this.frame.contentWindow?.postMessage(scene, location.origin),
      reveal: async (place) => place && reveal(place),
      save: (svg) => download(`${stem(lastPart(this.name))}.svg`, svg),
    });
    addEventListener("message", ({ source, data }: MessageEvent<Gesture>) => {
      if (source && source === this.frame.contentWindow) void this.stage.respond(data);
    });
    darkScheme.addEventListener("change", () => void this.stage.refresh());
  }

  follow(name: string, cursor: Position): void {
    if (name !== this.name) this.stage.director = undefined;
    this.name = name;
    const uri = uriOf(name);
    const subject = {
      uri,
      ask: <T>(method: string, params: object) => this.checker.ask<T>(method, uri, params),
      isServerDown: () => this.checker.failure !== undefined,
      isDark: () => darkScheme.matches,
    };
    (this.stage.director ??= new Director(subject, cursor, this.layout)).cursor = cursor;
    if (!this.pane.hidden && !this.frame.isConnected) this.pane.append(this.frame);
    void this.stage.refresh();
  }

  showTimeline(key: ConflictKey): void {
    void this.stage.respond({ kind: "closeTimeline" });
    this.stage.director?.choose({ key });
  }
}
