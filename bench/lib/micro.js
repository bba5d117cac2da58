import assert from "node:assert/strict";
import { interleave } from "./stats.js";

/**
 * Operations a second, for each contender and round. `batch()` makes the inputs, outside the timing. A contender takes
 * them all in a loop of its own, so that the engine compiles each apart, and its result must equal `expected`.
 */
export async function race(contenders, { batch, expected, rounds = 31, roundMs = 30, warmUpMs = 300 }) {
  async function measure(contender, forMs) {
    let [spentMs, done] = [0, 0];
    while (spentMs < forMs) {
      const inputs = batch();
      const startedAt = performance.now();
      let result = contender(inputs);
      if (result instanceof Promise) result = await result;
      spentMs += performance.now() - startedAt;
      assert.equal(result, expected);
      done += inputs.length;
    }
    return (done / spentMs) * 1000;
  }
  await interleave(contenders, 3, (contender) => measure(contender, warmUpMs / 3));
  return interleave(contenders, rounds, (contender) => measure(contender, roundMs));
}

/** New strings each time, made from bytes as Node's HTTP parser makes them, so that none has its hash computed yet. */
export function freshCopies(texts, prefix = "") {
  const sent = texts.map((text) => Buffer.from(prefix + text, "latin1"));
  return () => sent.map((bytes) => bytes.toString("latin1").slice(prefix.length));
}
