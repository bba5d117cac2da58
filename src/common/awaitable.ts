export type Awaitable<T> = T | Promise<T>;

/** A promise of any library or realm, which `instanceof` would miss. */
export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as { then?: unknown } | null | undefined)?.then === "function";
