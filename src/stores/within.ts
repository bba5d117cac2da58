export class TimedOut extends Error {}

/** Rejects with `TimedOut` unless `work` settles in time. The work goes on, so the caller must clean up. */
export function within<T>(timeoutMs: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = () => reject(new TimedOut(`no answer within ${timeoutMs} ms`));
    // One more turn of the loop lets an answer that arrived while this process was stalled win.
    const timer = setTimeout(() => setImmediate(giveUp), timeoutMs);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
