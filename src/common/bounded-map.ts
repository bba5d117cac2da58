/**
 * A map that holds at most `capacity` entries and drops the oldest first.
 * Reads do not reorder it, so a hit costs exactly one `Map` look-up.
 */
export class BoundedMap<K, V> extends Map<K, V> {
  readonly #capacity: number;
  // A fresh iterator would walk past every deleted slot again, which makes eviction quadratic.
  #oldest: Iterator<K> | undefined;

  constructor(capacity: number) {
    super();
    this.#capacity = capacity;
  }

  override set(key: K, value: V): this {
    super.set(key, value);
    if (this.size > this.#capacity) {
      this.#oldest ??= this.keys();
      this.delete(this.#oldest.next().value);
    }
    return this;
  }

  override delete(key: K): boolean {
    // An idle iterator keeps every table that the map has outgrown alive.
    if (this.size <= this.#capacity) this.#oldest = undefined;
    return super.delete(key);
  }

  override clear(): void {
    this.#oldest = undefined;
    super.clear();
  }
}
