import { setTimeout as sleep } from "node:timers/promises";
import { throttlePrefix } from "../common/addresses.js";
import { BoundedMap } from "../common/bounded-map.js";
import { OtemonError } from "../common/errors.js";
import { KeyedGate } from "../common/keyed-gate.js";
import { describeError } from "../common/logger.js";
import { keyOf } from "../sessions/session.js";
import type { Counter, CounterStep, Store } from "../sessions/store.js";
import type { Settings } from "./settings.js";
import type { Verdict } from "./strategies.js";

export interface Attempt {
  /** The account's name as typed, if the credentials have one. */
  readonly name: string | undefined;
  readonly realm: string | undefined;
  readonly address: string | undefined;
}

interface Bucket {
  readonly kind: "pair" | "account" | "address";
  readonly key: string;
  readonly max: number;
}

type Limits = NonNullable<Settings["throttle"]>;

const dayMs = 86_400_000;
const familiarForMs = 30 * dayMs;
const pauseMs = 50;
// Attempts that a crashed node left under way never finish, so they may delay others but not block them.
const mostPauses = 60;

/** Databases often find "Ádmin " under "admin", so all such spellings share one count. */
const looseName = (name: string): string =>
  name
    .normalize("NFKD")
    .toUpperCase()
    .toLowerCase()
    .replace(/[\p{M}\p{C}\s]/gu, "");

const tooMany = (waitMs: number): OtemonError =>
  new OtemonError("too_many_attempts", "too many failed attempts; try again later", {
    retryAfter: Math.max(1, Math.ceil(waitMs / 1000)),
  });

/**
 * Counts failed logins in the store. An attempt is counted as under way before it is checked, so parallel guesses cannot
 * slip past a limit; one that only might exceed it waits for the others' outcome, so parallel good logins all succeed.
 */
export class Throttle {
  readonly #store: Store;
  readonly #limits: Limits;
  readonly #settings: Settings;
  readonly #addressGate = new KeyedGate(16);
  readonly #accountGate = new KeyedGate(4);
  readonly #markedOnDay = new BoundedMap<string, number>(50_000);

  constructor(store: Store, limits: Limits, settings: Settings) {
    this.#store = store;
    this.#limits = limits;
    this.#settings = settings;
  }

  /** Runs `check` unless there have been too many failures. Throws `too_many_attempts`. */
  run(attempt: Attempt, ready: () => Promise<void>, check: () => Promise<Verdict>): Promise<Verdict> {
    const name = attempt.name === undefined ? undefined : looseName(attempt.name);
    const address = attempt.address === undefined ? undefined : throttlePrefix(attempt.address);
    const { perAccountAndAddress, perAccount, perAddress } = this.#limits;
    const buckets: Bucket[] = [];
    if (address !== undefined) buckets.push({ kind: "address", key: keyOf("address", address), max: perAddress });
    if (name !== undefined) {
      buckets.push({ kind: "account", key: keyOf("account", name), max: perAccount });
      buckets.push({ kind: "pair", key: keyOf("pair", name, address ?? ""), max: perAccountAndAddress });
    }
    const familiarKey = attempt.name && address && `familiar:${keyOf(attempt.name, attempt.realm ?? "", address)}`;

    const counted = async () => {
      // Checked after the wait at the gates, so that a queue drains quickly in an outage.
      await ready();
      return buckets.length === 0 ? check() : this.#count(buckets, familiarKey || undefined, check);
    };
    const byAccount = () => (name === undefined ? counted() : this.#accountGate.run(name, counted));
    return address === undefined ? byAccount() : this.#addressGate.run(address, byAccount);
  }

  /** Counts a costly action that needs no login, such as registering, against its address. */
  async spend(action: string, address: string | undefined): Promise<void> {
    if (address === undefined) return;
    const [counter] = await this.#step([{ key: keyOf(action, throttlePrefix(address)), pending: 0, failed: 1 }]);
    if (counter && counter.failed > this.#limits.perAddress) throw tooMany(counter.resetAt - this.#settings.now());
  }

  async #count(buckets: readonly Bucket[], familiarKey: string | undefined, check: () => Promise<Verdict>) {
    await this.#admit(buckets, familiarKey);
    let verdict: Verdict | undefined;
    try {
      verdict = await check();
      return verdict;
    } finally {
      const proved = verdict !== undefined && verdict.proofs.length > 0;
      const guessed = !proved && verdict?.rejected === true;
      const failed = (kind: Bucket["kind"]) => (guessed ? 1 : proved && kind === "pair" ? "reset" : 0);
      // If this fails the caller gets a 503, and so learns nothing from a guess that went uncounted.
      await this.#step(buckets.map(({ key, kind }) => ({ key, pending: -1, failed: failed(kind) })));
      if (proved && familiarKey) await this.#markFamiliar(familiarKey);
    }
  }

  async #admit(buckets: readonly Bucket[], familiarKey: string | undefined): Promise<void> {
    const stepAll = (pending: number) => this.#step(buckets.map(({ key }) => ({ key, pending, failed: 0 })));
    for (let pauses = 0; ; pauses++) {
      const counters = await stepAll(1);
      let over = counters.flatMap((counter, index) => {
        const bucket = buckets[index];
        return bucket && counter.failed + counter.pending > bucket.max ? { ...bucket, ...counter } : [];
      });
      // Strangers' failures do not keep the owner out of an address where they have logged in before.
      if (over.some(({ kind }) => kind === "account") && (await this.#isFamiliar(familiarKey))) {
        over = over.filter(({ kind }) => kind !== "account");
      }
      const full = over.filter(({ failed, max }) => failed >= max);
      if (over.length === 0 || (full.length === 0 && pauses >= mostPauses)) return;
      await stepAll(-1);
      if (full.length > 0) throw tooMany(Math.max(...full.map(({ resetAt }) => resetAt)) - this.#settings.now());
      await sleep(pauseMs * (0.5 + Math.random()));
    }
  }

  #step(steps: readonly CounterStep[]): Promise<readonly Counter[]> {
    return this.#store.stepCounters(steps, this.#limits.windowMs, this.#settings.now());
  }

  async #isFamiliar(key: string | undefined): Promise<boolean> {
    return key !== undefined && (await this.#store.getValue(key, this.#settings.now())) !== undefined;
  }

  async #markFamiliar(key: string): Promise<void> {
    const now = this.#settings.now();
    const day = Math.floor(now / dayMs);
    if (this.#markedOnDay.get(key) === day) return;
    try {
      const expected = await this.#store.getValue(key, now);
      const next = String(day);
      if (expected !== next) await this.#store.swapValue({ key, expected, next, expiresAt: now + familiarForMs }, now);
      this.#markedOnDay.set(key, day);
    } catch (error) {
      this.#settings.logger.warn({ error: describeError(error) }, "a login's address could not be remembered");
    }
  }
}
