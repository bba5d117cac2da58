import { setTimeout as sleep } from "node:timers/promises";
import { throttlePrefix } from "../common/addresses.js";
import { BoundedMap } from "../common/bounded-map.js";
import { OtemonError } from "../common/errors.js";
import { KeyedGate } from "../common/keyed-gate.js";
import { describeError } from "../common/logger.js";
import type { AccountRef } from "../common/principal.js";
import type { Realm } from "../realms/realm.js";
import { accountLabel, keyOf } from "../sessions/session.js";
import type { Counter, CounterStep, Store } from "../sessions/store.js";
import type { Settings } from "./settings.js";
import type { Verdict } from "./strategies.js";

export interface Attempt {
  /** The account's name as typed, for each realm that finds one in the credentials. */
  readonly names: ReadonlyMap<Realm | undefined, string>;
  readonly realm: string | undefined;
  readonly address: string | undefined;
}

interface Bucket {
  readonly kind: "pair" | "account" | "familiar" | "address";
  /** The loose name, for all kinds but `address`. */
  readonly name?: string;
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

const familiarKey = (typed: string, { realm = "", address }: Attempt): string | undefined =>
  address && `familiar:${keyOf(typed, realm, address)}`;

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
  readonly #marked = new BoundedMap<string, string>(50_000);
  /** Refusals cost a client nothing, so those of a spent address must not make counters for ever more names. */
  readonly #spentUntil = new BoundedMap<string | undefined, number>(50_000);

  constructor(store: Store, limits: Limits, settings: Settings) {
    this.#store = store;
    this.#limits = limits;
    this.#settings = settings;
  }

  /** Runs `check` unless there have been too many failures. Throws `too_many_attempts`. */
  run(attempt: Attempt, ready: () => Promise<void>, check: () => Promise<Verdict>): Promise<Verdict> {
    const names = [...new Set([...attempt.names.values()].map(looseName))].sort();
    const address = attempt.address === undefined ? undefined : throttlePrefix(attempt.address);
    const { perAccountAndAddress, perAccount, perAddress } = this.#limits;
    const buckets: Bucket[] = [];
    if (address !== undefined) buckets.push({ kind: "address", key: keyOf("address", address), max: perAddress });
    for (const name of names) {
      buckets.push({ kind: "account", name, key: keyOf("account", name), max: perAccount });
      buckets.push({ kind: "pair", name, key: keyOf("pair", name, address ?? ""), max: perAccountAndAddress });
    }

    const counted = async () => {
      // Checked after the wait at the gates, so that a queue drains quickly in an outage.
      await ready();
      return buckets.length === 0 ? check() : this.#count({ ...attempt, address }, buckets, check);
    };
    const byAccount = names.reduce((inner, name) => () => this.#accountGate.run(name, inner), counted);
    return address === undefined ? byAccount() : this.#addressGate.run(address, byAccount);
  }

  /** Counts a costly action that needs no login, such as registering, against its address. */
  async spend(action: string, address: string | undefined): Promise<void> {
    if (address !== undefined) await this.#spend(keyOf(action, throttlePrefix(address)), this.#limits.perAddress);
  }

  /**
   * A login that one realm accepts counts as no failure, though the realms before it checked the same password. So each
   * new password is a guess at a namesake's there.
   */
  spendPasswordChange(account: AccountRef): Promise<void> {
    return this.#spend(keyOf("password", accountLabel(account)), this.#limits.perAccount);
  }

  async #spend(key: string, max: number): Promise<void> {
    const [counter] = await this.#step([{ key, pending: 0, failed: 1 }]);
    if (counter && counter.failed > max) throw tooMany(counter.resetAt - this.#settings.now());
  }

  async #count(attempt: Attempt, wanted: readonly Bucket[], check: () => Promise<Verdict>): Promise<Verdict> {
    const buckets = await this.#admit(attempt, wanted);
    let verdict: Verdict | undefined;
    try {
      verdict = await check();
      return verdict;
    } finally {
      const { proofs = [], rejected = false } = verdict ?? {};
      const provedNames = proofs.flatMap(({ realm }) => attempt.names.get(realm) ?? []);
      const failed = ({ kind, name }: Bucket) => {
        // One's own good credentials do not cover a guess at another account that is sent along with them.
        const proved = name === undefined ? proofs.length > 0 : provedNames.some((typed) => looseName(typed) === name);
        if (proved) return kind === "pair" ? "reset" : 0;
        return rejected ? 1 : 0;
      };
      // If this fails the caller gets a 503, and so learns nothing from a guess that went uncounted.
      await this.#step(buckets.map((bucket) => ({ key: bucket.key, pending: -1, failed: failed(bucket) })));
      for (const typed of new Set(provedNames)) {
        const proof = proofs.find(({ realm }) => attempt.names.get(realm) === typed);
        if (proof)
          await this.#markFamiliar(familiarKey(typed, attempt), { realm: proof.realm.name, id: proof.account.id });
      }
    }
  }

  /** Gives the buckets in which the attempt now counts as under way. */
  async #admit(attempt: Attempt, wanted: readonly Bucket[]): Promise<readonly Bucket[]> {
    const spentForMs = (this.#spentUntil.get(attempt.address) ?? 0) - this.#settings.now();
    if (spentForMs > 0) throw tooMany(spentForMs);
    let buckets = wanted;
    const stepAll = (pending: number) => this.#step(buckets.map(({ key }) => ({ key, pending, failed: 0 })));
    for (let pauses = 0; ; pauses++) {
      const over = (await stepAll(1)).flatMap((counter, index) => {
        const bucket = buckets[index];
        return bucket && counter.failed + counter.pending > bucket.max ? { ...bucket, ...counter } : [];
      });
      const full = over.filter(({ failed, max }) => failed >= max);
      if (over.length === 0 || (full.length === 0 && pauses >= mostPauses)) return buckets;
      await stepAll(-1);

      const spent = full.find(({ kind }) => kind === "address");
      if (spent) this.#spentUntil.set(attempt.address, spent.resetAt);
      const crowded = over.find(({ kind }) => kind === "account");
      const own = crowded && (await this.#ownersBucket(attempt, crowded));
      if (own) buckets = buckets.map((bucket) => (bucket.key === crowded.key ? own : bucket));
      else if (full.length > 0) throw tooMany(Math.max(...full.map(({ resetAt }) => resetAt)) - this.#settings.now());
      else await sleep(pauseMs * (0.5 + Math.random()));
    }
  }

  /**
   * Strangers' failures do not keep the owner out of an address where they have logged in before. Those addresses have
   * a count of their own for each account that logged in, since whoever has the same name in another realm can make
   * any address familiar, under any spelling.
   */
  async #ownersBucket(attempt: Attempt, account: Bucket): Promise<Bucket | undefined> {
    const typed = [...attempt.names.values()].find((name) => looseName(name) === account.name);
    const key = typed === undefined ? undefined : familiarKey(typed, attempt);
    const mark = key && (await this.#store.getValue(key, this.#settings.now()));
    if (!mark) return undefined;
    const [, owner = key] = mark.split(" ");
    return { ...account, kind: "familiar", key: keyOf("familiar", owner) };
  }

  #step(steps: readonly CounterStep[]): Promise<readonly Counter[]> {
    return this.#store.stepCounters(steps, this.#limits.windowMs, this.#settings.now());
  }

  /** The mark names the day, so that it is written once a day, and the account. */
  async #markFamiliar(key: string | undefined, owner: AccountRef): Promise<void> {
    const now = this.#settings.now();
    const next = `${Math.floor(now / dayMs)} ${accountLabel(owner)}`;
    if (key === undefined || this.#marked.get(key) === next) return;
    try {
      const expected = await this.#store.getValue(key, now);
      if (expected !== next) await this.#store.swapValue({ key, expected, next, expiresAt: now + familiarForMs }, now);
      this.#marked.set(key, next);
    } catch (error) {
      this.#settings.logger.warn({ error: describeError(error) }, "a login's address could not be remembered");
    }
  }
}
