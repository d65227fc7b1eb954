// Keeps a view supplied with the scenes of its director, and carries out what the user does in it.
import type { Gesture, Place, Scene } from "../protocol";
import type { Director } from "./director";

/** What surrounds the view: a panel of VS Code, or the web page. */
export interface Theatre {
  isVisible(): boolean;
  show(scene: Scene): void;
  reveal(place: Place | undefined): Promise<void>;
  save(svg: string): Promise<void> | void;
}

export class Stage {
  director: Director | undefined;
  private refreshing: Promise<void> | undefined;
  private isOutdated = false;
  private gestures = 0;

  constructor(private readonly theatre: Theatre) {}

  /** Works on one scene at a time. Whatever changes meanwhile costs one more. */
  refresh(): Promise<void> {
    this.isOutdated = true;
    return (this.refreshing ??= this.catchUp());
  }

  private async catchUp(): Promise<void> {
    while (this.isOutdated) {
      // Lets the client send the edit first, and joins an edit with the cursor's move.
      await new Promise((resolve) => setTimeout(resolve, 10));
      this.isOutdated = false;
      const { director, gestures } = this;
      if (!director || !this.theatre.isVisible()) continue;
      const scene = await director.scene();
      // A scene from before a click would undo that click for a moment.
      if (director === this.director && gestures === this.gestures) this.theatre.show(scene);
    }
    this.refreshing = undefined;
  }

  async respond(gesture: Gesture): Promise<void> {
    const { director } = this;
    if (!director) return;
    switch (gesture.kind) {
      case "ready":
        break;
      case "revealPlace":
        return this.theatre.reveal(director.place(gesture.id));
      case "reveal":
        return this.theatre.reveal(gesture.place);
      case "save":
        return this.theatre.save(gesture.svg);
      case "flat":
        director.choose({ flat: gesture.flat });
        break;
      case "openTimeline":
        director.choose({ key: { conflict: gesture.conflict } });
        break;
      case "closeTimeline":
        director.choose({});
        break;
      case "step":
        director.step = gesture.step;
        break;
    }
    this.gestures++;
    return this.refresh();
  }
}
