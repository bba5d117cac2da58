import { unavailable } from "./errors.js";

const mostWaiting = 5000;

/** Lets at most `width` tasks with the same key run at once. The others wait their turn, in a bounded queue. */
export class KeyedGate {
  readonly #width: number;
  readonly #lanes = new Map<string, { running: number; readonly waiting: (() => void)[] }>();
  #waiting = 0;

  constructor(width: number) {
    this.#width = width;
  }

  async run<T>(key: string, task: () => Promise<T>): Promise<T> {
    const lane = this.#lanes.get(key) ?? { running: 0, waiting: [] };
    this.#lanes.set(key, lane);
    if (lane.running < this.#width) lane.running++;
    else {
      // One key may take only a share of the queue, so that it cannot shut out the others.
      if (this.#waiting >= mostWaiting || lane.waiting.length >= mostWaiting / 5) throw unavailable("the login queue");
      this.#waiting++;
      await new Promise<void>((resolve) => lane.waiting.push(resolve));
      this.#waiting--;
    }
    try {
      return await task();
    } finally {
      const next = lane.waiting.shift();
      if (next) next();
      else if (--lane.running === 0) this.#lanes.delete(key);
    }
  }
}
