import { OtemonError, unavailable } from "./errors.js";

/**
 * Runs a call to something outside the process. A hang or a foreign error becomes `store_unavailable`,
 * so an outage is never mistaken for a refusal.
 */
export async function reach<T>(what: string, timeoutMs: number, call: () => T | Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timedOut = new Promise<never>((_, reject) => {
    // One more turn of the loop lets an answer that arrived while this process was stalled win.
    timer = setTimeout(() => setImmediate(() => reject(new Error(`no answer within ${timeoutMs} ms`))), timeoutMs);
  });
  try {
    return await Promise.race([call(), timedOut]);
  } catch (error) {
    throw error instanceof OtemonError ? error : unavailable(what, error);
  } finally {
    clearTimeout(timer);
  }
}
