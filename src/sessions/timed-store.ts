import { reach } from "../common/deadline.js";
import type { Store } from "./store.js";

// Migrations and sweeps do work in proportion to the data, and no request waits for them.
const choreTimeoutMs = 10 * 60_000;

/** The same store, but a call that fails or hangs throws `store_unavailable`. */
export function timedStore(store: Store, timeoutMs: number): Store {
  const timed = <T>(call: () => Promise<T>, limitMs = timeoutMs) => reach("the session store", limitMs, call);
  return {
    feed: store.feed,
    open: () => timed(() => store.open(), choreTimeoutMs),
    close: () => timed(() => store.close()),
    createSession: (...args) => timed(() => store.createSession(...args)),
    getSession: (id) => timed(() => store.getSession(id)),
    updateSession: (...args) => timed(() => store.updateSession(...args)),
    touchSessions: (...args) => timed(() => store.touchSessions(...args)),
    endSessions: (...args) => timed(() => store.endSessions(...args)),
    findSessions: (...args) => timed(() => store.findSessions(...args)),
    listSessions: (...args) => timed(() => store.listSessions(...args)),
    stepCounters: (...args) => timed(() => store.stepCounters(...args)),
    getValue: (...args) => timed(() => store.getValue(...args)),
    swapValue: (...args) => timed(() => store.swapValue(...args)),
    publish: (change) => timed(() => store.publish(change)),
    sweep: (now) => timed(() => store.sweep(now), choreTimeoutMs),
  };
}
