// Turns DOT into SVG without holding up the thread that asks.
import type { Drawings } from "../protocol";
import { type Launch, Stopped, Thread } from "./thread";

const PATIENCE_MS = 30_000;

/** Takes one graph at a time. */
export class Layout {
  private thread: Thread | undefined;
  private last: { dot: string; drawings: Promise<Drawings> } | undefined;

  /** `launcher` gives the way to start `layout-worker.ts`, which is not loaded until something is drawn. */
  constructor(private readonly launcher: () => Launch | Promise<Launch>) {}

  draw(dot: string): Promise<Drawings> {
    if (this.last?.dot !== dot) this.last = { dot, drawings: this.run(dot) };
    return this.last.drawings;
  }

  private async run(dot: string): Promise<Drawings> {
    const thread = (this.thread ??= new Thread(await this.launcher()));
    const timer = setTimeout(() => thread.stop(), PATIENCE_MS);
    try {
      return await thread.ask<Drawings>(dot);
    } catch (error) {
      this.thread = undefined;
      throw error instanceof Stopped ? new Error("it is too tangled to lay out in time") : error;
    } finally {
      clearTimeout(timer);
    }
  }

  dispose(): void {
    this.thread?.stop();
  }
}
