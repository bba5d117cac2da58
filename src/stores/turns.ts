import { within } from "./within.js";

/** Lets callers go one at a time, in the order in which they came. */
export class Turns {
  #last = Promise.resolve();

  /** Gives the function that ends the turn. Rejects with `TimedOut`, and leaves the queue, if none comes in time. */
  async take(timeoutMs: number): Promise<() => void> {
    const before = this.#last;
    let endTurn = () => {};
    const turn = new Promise<void>((resolve) => {
      endTurn = resolve;
    });
    this.#last = before.then(() => turn);
    try {
      await within(timeoutMs, before);
      return endTurn;
    } catch (error) {
      endTurn();
      throw error;
    }
  }
}
