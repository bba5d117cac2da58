import { setImmediate as nextTurn } from "node:timers/promises";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { memoryStore } from "../../src/sessions/memory-store.js";
import { add, ended, follow, hex, hour, idsOf, newSession, now, patiently, times } from "./records.js";

/**
 * What every store promises. `share()` sets up empty shared state, and gives the function that makes one node's store on it.
 */
export function storeContract(share) {
  const opened = [];
  async function openNodes(count) {
    const makeNode = await share();
    const stores = times(count, makeNode);
    opened.push(...stores);
    await Promise.all(stores.map((store) => store.open()));
    return stores;
  }

  let nodes;
  let store;
  let other;
  const racing = (count, call) => Promise.all(times(count, (index) => call(nodes[index % nodes.length], index)));

  beforeAll(async () => {
    nodes = await openNodes(3);
    [store, other] = nodes;
  });
  afterAll(() => Promise.all(opened.map((each) => each.close())));

  describe("sessions", () => {
    test("another node reads a session exactly as it was written", async () => {
      const data = JSON.stringify({ text: `a  b 'c' "d" \\ ? $1 :e %s`, long: "x".repeat(100_000) });
      for (const labels of [[], [hex(), hex(), hex()]]) {
        const session = await add(store, { labels, data, revision: 3, endsAt: 8_640_000_000_000_000 });
        expect(await other.getSession(session.id)).toEqual(session);
      }
      expect(await other.getSession(hex())).toBeUndefined();
    });

    test("finds a label's live sessions in the order of their adding, whatever their times", async () => {
      const labels = [hex()];
      const sessions = [];
      for (let i = 0; i < 12; i++) sessions.push(await add(nodes[i % 3], { labels, createdAt: now - i }));
      await add(store, { labels, endsAt: now });
      expect(await other.findSessions(labels[0], now)).toEqual(sessions);
    });

    test("one of many racing updates wins", async () => {
      const { id } = await add(store);
      const results = await racing(12, (node, index) => node.updateSession(id, 0, `"${index}"`));
      expect(results.filter(Boolean)).toHaveLength(1);
      expect(await store.getSession(id)).toMatchObject({ revision: 1, data: `"${results.indexOf(true)}"` });
      expect(await store.updateSession(hex(), 0, "{}")).toBe(false);
    });

    test("a touch moves each time forward only, and never brings a session back", async () => {
      const [kept, gone] = [await add(store), await add(store)];
      await store.endSessions([gone.id]);
      const moved = { lastSeenAt: now + 5, activeUntil: now, endsAt: now + 2 * hour };
      const stale = { id: kept.id, lastSeenAt: 0, activeUntil: 0, endsAt: 0 };
      await other.touchSessions([{ ...moved, id: kept.id }, stale, { ...moved, id: gone.id }], now);
      expect(await store.getSession(kept.id)).toEqual({ ...kept, lastSeenAt: now + 5, endsAt: now + 2 * hour });
      expect(await store.getSession(gone.id)).toBeUndefined();
    });

    test("a session that racing callers end is reported and announced once", async () => {
      const { id, labels } = await add(store);
      const changes = await follow(other);
      const results = await racing(9, (node) => node.endSessions([hex(), id, id]));
      expect(results.flat()).toEqual([id]);
      expect(await changes()).toEqual([ended(id)]);
      expect(await store.findSessions(labels[0], now)).toEqual([]);
    });

    test("takes empty lists", async () => {
      await store.touchSessions([], now);
      expect(await store.endSessions([])).toEqual([]);
      expect(await store.stepCounters([], 1000, now)).toEqual([]);
    });

    test("touches, lists and ends more sessions than fit a batch or a page of the feed", async () => {
      const [alone] = await openNodes(1);
      const labels = [hex()];
      const ids = [];
      while (ids.length < 1100) ids.push(...idsOf(await Promise.all(times(10, () => add(alone, { labels })))));
      const later = { lastSeenAt: now + 1, activeUntil: now + hour, endsAt: now + 2 * hour };
      await alone.touchSessions(
        ids.map((id) => ({ id, ...later })),
        now,
      );
      expect(await alone.findSessions(labels[0], now + hour)).toHaveLength(1100);
      expect((await alone.listSessions({ limit: 1000 }, now)).sessions).toHaveLength(1000);
      const changes = await follow(alone);
      expect(await alone.endSessions(ids)).toEqual(ids);
      expect(await changes()).toEqual(ids.map(ended));
    });

    test("lists live sessions newest first, and a page survives the end of its last session", async () => {
      const [alone] = await openNodes(1);
      const live = [];
      for (let i = 0; i < 6; i++) {
        live.unshift(await add(alone));
        await add(alone, { endsAt: now });
      }
      const first = await alone.listSessions({ limit: 3 }, now);
      await alone.endSessions([live[2].id]);
      const second = await alone.listSessions({ limit: 3, cursor: first.next }, now);
      expect([...first.sessions, ...second.sessions]).toEqual(live);
      expect(second.next).toBeUndefined();
    });

    test.each(["", "x", "-1", "1 or 1=1", "1e3"])("refuses the cursor %j", async (cursor) => {
      await expect(store.listSessions({ limit: 1, cursor }, now)).rejects.toMatchObject({ code: "invalid_request" });
    });
  });

  describe("limits", () => {
    const race = (loser) => {
      const labels = [hex()];
      const sessions = times(30, () => newSession({ labels }));
      const limits = [{ label: labels[0], max: 3, loser }];
      return { labels, sessions, results: racing(30, (node, index) => node.createSession(sessions[index], limits)) };
    };

    test("parallel logins on three nodes leave exactly the limit, and each loser is announced once", async () => {
      const changes = await follow(store);
      const { labels, sessions, results } = race("oldest");
      const replaced = (await results).flatMap((result) => result.replaced);
      const live = idsOf(await store.findSessions(labels[0], now));
      expect(live).toHaveLength(3);
      expect([...live, ...replaced].sort()).toEqual(idsOf(sessions).sort());
      expect(idsOf(await changes()).sort()).toEqual(replaced.sort());
    });

    test("where the newcomer loses, exactly the limit of parallel logins get in", async () => {
      const { sessions, results } = race("newcomer");
      const created = (await results).map((result) => result.created);
      expect(created.filter(Boolean)).toHaveLength(3);
      expect(await Promise.all(sessions.map(async ({ id }) => Boolean(await store.getSession(id))))).toEqual(created);
    });

    test("a replaced session can be read, but not updated, touched or found", async () => {
      const first = await add(store);
      const second = await add(other, { labels: first.labels }, [{ label: first.labels[0], max: 1, loser: "oldest" }]);
      expect(await store.updateSession(first.id, 0, "1")).toBe(false);
      await store.touchSessions([{ ...first, endsAt: now + 9 * hour }], now);
      expect(await store.getSession(first.id)).toEqual({ ...first, replaced: true });
      expect(await store.findSessions(first.labels[0], now)).toEqual([second]);
    });

    test("a newcomer that loses under a later limit replaces nobody under an earlier one", async () => {
      const [device, user] = [hex(), hex()];
      const first = await add(store, { labels: [device] });
      await add(store, { labels: [user] });
      const changes = await follow(store);
      const result = await store.createSession(newSession({ labels: [device, user] }), [
        { label: device, max: 1, loser: "oldest" },
        { label: user, max: 1, loser: "newcomer" },
      ]);
      expect(result).toEqual({ created: false, replaced: [] });
      expect(await store.getSession(first.id)).toEqual(first);
      expect(await changes()).toEqual([]);
    });

    test("logins that name the same limits in opposite orders all finish", async () => {
      const labels = [hex(), hex()];
      const limits = labels.map((label) => ({ label, max: 2, loser: "oldest" }));
      await racing(20, (node, index) => add(node, { labels }, index % 2 ? limits : limits.toReversed()));
      expect(await store.findSessions(labels[0], now)).toHaveLength(2);
    });
  });

  describe("counters", () => {
    test("parallel steps each see a different count", async () => {
      const steps = [hex(), hex()].map((key) => ({ key, pending: 1, failed: 0 }));
      const results = await racing(30, (node, i) => node.stepCounters(i % 2 ? steps : steps.toReversed(), 1000, now));
      expect(results.map(([{ pending }]) => pending).sort((a, b) => a - b)).toEqual(times(30, (index) => index + 1));
    });

    test("a window keeps its end, and starts again at that very moment", async () => {
      const key = hex();
      const step = async (pending, failed, at) => (await store.stepCounters([{ key, pending, failed }], 100, at))[0];
      expect(await step(-1, 1, now)).toEqual({ pending: 0, failed: 1, resetAt: now + 100 });
      expect(await step(2, 1, now + 50)).toEqual({ pending: 2, failed: 2, resetAt: now + 100 });
      expect(await step(-1, "reset", now + 99)).toEqual({ pending: 1, failed: 0, resetAt: now + 100 });
      expect(await step(0, 1, now + 100)).toEqual({ pending: 0, failed: 1, resetAt: now + 200 });
    });
  });

  describe("values", () => {
    test.each([
      ["set", undefined, (index) => `v${index}`],
      ["change", "old", (index) => `v${index}`],
      ["delete", "old", () => undefined],
    ])("one of the callers that race to %s a value wins, and only its change is announced", async (_, expected, to) => {
      const key = hex();
      await store.swapValue({ key, expected: undefined, next: expected ?? "lapsed", expiresAt: now + 1 }, now);
      const at = expected === undefined ? now + 1 : now;
      const changes = await follow(store);
      const results = await racing(9, (node, index) =>
        node.swapValue({ key, expected, next: to(index), change: { kind: "keys" } }, at),
      );
      expect(results.filter(Boolean)).toHaveLength(1);
      expect(await other.getValue(key, now + 1000 * hour)).toBe(to(results.indexOf(true)));
      expect(await changes()).toEqual([{ kind: "keys" }]);
    });

    test("case and trailing spaces count, in keys and in values", async () => {
      const key = `k${hex()}`;
      await store.swapValue({ key, expected: undefined, next: "v" }, now);
      for (const near of [`${key} `, key.toUpperCase()]) expect(await store.getValue(near, now)).toBeUndefined();
      for (const expected of ["v ", "V"]) expect(await store.swapValue({ key, expected, next: "w" }, now)).toBe(false);
    });
  });

  describe("the feed", () => {
    test("carries every kind of change, and any text", async () => {
      const changes = await follow(other);
      const account = { kind: "account", realm: "a b:c", id: `Zoë 😀 '"\\\0\ud800` };
      const all = [ended(hex()), account, { kind: "accounts" }, { kind: "keys" }, { kind: "rules" }];
      for (const change of all) await store.publish(change);
      expect(await changes()).toEqual(all);
    });

    test("a reader among parallel writers misses nothing, and sees a change once its call has returned", async () => {
      const [eager, late] = [await follow(store), await follow(other)];
      const returned = [];
      const writing = racing(9, async (node) => {
        for (const id of times(15, hex)) {
          await node.publish(ended(id));
          returned.push(id);
        }
      });
      const seen = [];
      while (seen.length < 9 * 15) {
        await nextTurn();
        const due = [...returned];
        seen.push(...idsOf(await eager()));
        expect(due.filter((id) => !seen.includes(id))).toEqual([]);
      }
      await writing;
      expect(idsOf(await late())).toEqual(seen);
    });

    test("creating, updating and touching a session announce nothing", async () => {
      const changes = await follow(store);
      const session = await add(store);
      await store.updateSession(session.id, 0, "1");
      await store.touchSessions([{ ...session, lastSeenAt: now + 1 }], now);
      expect(await changes()).toEqual([]);
    });

    test("an idle feed is no gap, however long it is swept", async () => {
      const [alone] = await openNodes(1);
      const changes = await follow(alone);
      for (const id of [hex(), hex()]) {
        await alone.sweep(now + 1000 * hour);
        expect(await changes()).toEqual([]);
        await alone.publish(ended(id));
        expect(await changes()).toEqual([ended(id)]);
      }
    });

    test.each(["nonsense", "99999999:0", "a/1-1"])("the foreign cursor %j is a gap", async (cursor) => {
      const end = await store.feed.read(undefined);
      expect(end.gap).toBe(false);
      expect(await store.feed.read(cursor)).toEqual({ changes: [], cursor: end.cursor, more: false, gap: true });
    });

    test("tells a watcher of its own node's changes until it stops", async () => {
      const told = vi.fn();
      const stop = store.feed.watch({ changed: told, changedHere: told });
      await store.publish({ kind: "rules" });
      await vi.waitFor(() => expect(told).toHaveBeenCalled(), patiently);
      stop();
      told.mockClear();
      await store.publish({ kind: "rules" });
      expect(told).not.toHaveBeenCalled();
    });
  });

  test("a sweep forgets what has lapsed, and nothing else", async () => {
    const [alone, second] = await openNodes(2);
    const [lapsed, renewed] = [await add(alone, { endsAt: now + 10 }), await add(alone, { endsAt: now + 10 })];
    await alone.touchSessions([{ ...renewed, endsAt: now + 11 }], now);
    for (const [key, expiresAt] of Object.entries({ lapsed: now + 10, live: now + 11, lasting: undefined })) {
      await alone.swapValue({ key, expected: undefined, next: "v", expiresAt }, now);
    }
    const steps = times(600, () => ({ key: hex(), pending: 0, failed: 1 }));
    for (let i = 0; i < 600; i += 50) await alone.stepCounters(steps.slice(i, i + 50), i === 0 ? 11 : 10, now);

    await Promise.all([alone.sweep(now + 10), second.sweep(now + 10)]);

    // Asking as of the earlier time shows what is really gone.
    expect(await alone.getSession(lapsed.id)).toBeUndefined();
    expect(await alone.getSession(renewed.id)).toBeDefined();
    const values = await Promise.all(["lapsed", "live", "lasting"].map((key) => alone.getValue(key, now)));
    expect(values).toEqual([undefined, "v", "v"]);
    const counters = await alone.stepCounters([steps[0], ...steps.slice(-50)], 10, now);
    expect(counters.map(({ failed }) => failed)).toEqual([2, ...times(50, () => 1)]);
  });

  test("opening again keeps the data, and closing twice is safe", async () => {
    const [alone] = await openNodes(1);
    const session = await add(alone);
    await Promise.all([alone.open(), alone.open()]);
    expect(await alone.getSession(session.id)).toEqual(session);
    await alone.close();
    await alone.close();
  });

  test("answers any sequence of calls as the memory store does", async () => {
    const few = fc.nat(3);
    const time = fc.nat(4).map((offset) => now + offset);
    const text = fc.constantFrom(undefined, "", "a", "b c");
    const limit = fc.record({ label: few, max: fc.constantFrom(1, 2), loser: fc.constantFrom("oldest", "newcomer") });
    const step = fc.record({ key: few, pending: fc.constantFrom(-1, 0, 1), failed: fc.constantFrom(0, 1, "reset") });
    const call = fc.oneof(
      fc.tuple(fc.constant("create"), fc.uniqueArray(few), fc.array(limit, { maxLength: 2 }), time, time),
      fc.tuple(fc.constantFrom("get", "end", "find", "update", "touch", "value"), few, time),
      fc.tuple(fc.constant("step"), fc.array(step, { maxLength: 3 }), time),
      fc.tuple(fc.constant("swap"), few, text, text, time, time),
    );
    const property = fc.asyncProperty(fc.array(call, { minLength: 25, maxLength: 40 }), async (calls) => {
      const [names, ids] = [times(4, hex), times(40, hex)];
      const play = async (target) => {
        const changes = await follow(target);
        let created = 0;
        const actions = {
          create: (labels, limits, createdAt, endsAt) =>
            target.createSession(
              newSession({ id: ids[created++], labels: labels.map((n) => names[n]), createdAt, endsAt }),
              limits.map((each) => ({ ...each, label: names[each.label] })),
            ),
          get: (n) => target.getSession(ids[n]),
          end: (n) => target.endSessions([ids[n], ids[0]]),
          find: (n, at) => target.findSessions(names[n], at),
          update: (n, at) => target.updateSession(ids[n], at % 2, `${at}`),
          touch: (n, at) => target.touchSessions([{ id: ids[n], lastSeenAt: at, activeUntil: at, endsAt: at }], now),
          value: (n, at) => target.getValue(names[n], at),
          step: (steps, at) =>
            target.stepCounters(
              steps.map((each) => ({ ...each, key: names[each.key] })),
              2,
              at,
            ),
          swap: (n, expected, next, expiresAt, at) =>
            target.swapValue({ key: names[n], expected, next, expiresAt: at + (expiresAt - now) + 1 }, at),
        };
        const answers = [];
        for (const [name, ...values] of calls) answers.push(await actions[name](...values));
        return [answers, await changes()];
      };
      expect(await play(store)).toEqual(await play(memoryStore()));
    });
    await fc.assert(property, { seed: 5, numRuns: 20, endOnFailure: true });
  });
}

/** What a store promises when its data outlives a process. */
export function trimmingContract(share) {
  test("a feed trimmed past a reader is a gap, after which reading goes on", async () => {
    const store = (await share())();
    await store.open();
    const start = await store.feed.read(undefined);
    await store.publish({ kind: "keys" });
    await store.publish({ kind: "rules" });
    await store.sweep(Date.now());
    expect((await store.feed.read(start.cursor)).changes).toHaveLength(2);

    await store.sweep(Date.now() + hour);
    const page = await store.feed.read(start.cursor);
    expect(page).toMatchObject({ gap: true, changes: [] });
    await store.publish({ kind: "accounts" });
    expect(await store.feed.read(page.cursor)).toMatchObject({ gap: false, changes: [{ kind: "accounts" }] });
    await store.close();
  });
}
