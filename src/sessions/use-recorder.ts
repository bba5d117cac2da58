import { describeError, type Logger } from "../common/logger.js";
import { type Lifetimes, type SessionSpan, timesAfterUse } from "./session.js";
import type { Store } from "./store.js";

const batchSize = 500;
const mostWaiting = 100_000;

/** Slides idle time-outs in the background, in batches, so that no request waits for a write. */
export class UseRecorder {
  readonly #store: Store;
  readonly #lifetimes: Lifetimes;
  readonly #logger: Logger;
  /** Each stays here until the store has it, so that a load in between does not find the session idle. */
  readonly #unwritten = new Map<string, SessionSpan>();
  #writing: Promise<void> | undefined;

  constructor(store: Store, lifetimes: Lifetimes, logger: Logger) {
    this.#store = store;
    this.#lifetimes = lifetimes;
    this.#logger = logger;
  }

  /** When a use is next worth recording. A session may so time out early by this step: a twentieth of the idle time, at most a minute. */
  dueAt(session: SessionSpan): number {
    return session.lastSeenAt + Math.min(this.#lifetimes.idleMs / 20, 60_000);
  }

  /** Gives the session's times after the use. */
  record(session: SessionSpan, now: number): SessionSpan {
    const used = timesAfterUse(session, this.#lifetimes, now);
    if (this.#unwritten.size < mostWaiting) this.#unwritten.set(used.id, used);
    this.#writing ??= this.#write();
    return used;
  }

  unwritten(sessionId: string): SessionSpan | undefined {
    return this.#unwritten.get(sessionId);
  }

  async flush(): Promise<void> {
    await this.#writing;
  }

  async #write(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    while (this.#unwritten.size > 0) {
      const batch: SessionSpan[] = [];
      for (const use of this.#unwritten.values()) if (batch.push(use) === batchSize) break;
      try {
        await this.#store.touchSessions(batch, Math.max(...batch.map((use) => use.lastSeenAt)));
      } catch (error) {
        // They stay, and go with the next use that is recorded.
        this.#logger.warn({ error: describeError(error) }, "the use of sessions could not be recorded");
        break;
      }
      for (const use of batch) if (this.#unwritten.get(use.id) === use) this.#unwritten.delete(use.id);
    }
    this.#writing = undefined;
  }
}
