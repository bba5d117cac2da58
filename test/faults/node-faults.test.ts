import { setTimeout as sleep } from "node:timers/promises";
import { JWT } from "otemon/jwt";
import { redisStore } from "otemon/redis";
import { sqlStore } from "otemon/sql";
import { expect, onTestFinished, test } from "vitest";
import { expectLoginsWork, openScene } from "./checks.js";
import { administer, decided, pastTheBound, read, refusalFor, warm } from "./cluster.js";
import { describeStores, openSite, slow } from "./sites.js";

// Otherwise an entry's age would hide a missed change on a slow machine.
const longMemory = { cache: { accountAge: "1h" } };

/** The requests wait in the node's sockets, so it meets them before it has read anything from its store. */
async function wakeIntoRequests(node, targets) {
  await pastTheBound();
  const waiting = targets.flatMap(({ token }) => Array.from({ length: 5 }, () => read(node, token)));
  await sleep(100);
  node.child.kill("SIGCONT");
  expect((await Promise.all(waiting)).map(({ status }) => status)).not.toContain(200);
}

describeStores(["postgres", "mysql", "redis", "sqlite"], "a frozen node", (store) => {
  test("refuses what was revoked meanwhile from the moment it wakes", slow, async () => {
    const nodes = await (await openSite(store)).start({}, longMemory);
    const scene = await openScene(nodes);
    nodes[1].child.kill("SIGSTOP");
    await scene.revokeAll();
    await wakeIntoRequests(nodes[1], scene.targets);
    await scene.finish();
  });

  test("empties its cache when the feed has been trimmed past it", slow, async () => {
    const site = await openSite(store);
    const nodes = await site.start({}, longMemory);
    const scene = await openScene(nodes);
    const { database, redis } = site.settings;
    const stores = [sqlStore(database), ...(redis ? [redisStore(redis)] : [])];
    onTestFinished(() => Promise.all(stores.map((each) => each.close())));
    nodes[1].child.kill("SIGSTOP");
    for (const each of stores) await each.open();
    const before = await Promise.all(stores.map(({ feed }) => feed.read(undefined)));
    await scene.revokeAll();
    for (const [index, each] of stores.entries()) {
      // The newest entry is never trimmed, so it must be one that tells the node nothing.
      await each.publish({ kind: "session", id: "0".repeat(32) });
      await each.sweep(Date.now() + 11 * 60_000);
      expect(await each.feed.read(before[index].cursor)).toMatchObject({ gap: true });
    }
    await wakeIntoRequests(nodes[1], scene.targets);
    await scene.finish();
  });
});

describeStores(["postgres", "mysql"], "a node frozen in the middle of its own revocation", (store) => {
  test("does not keep the others from making theirs", slow, async () => {
    const site = await openSite(store);
    const proxy = await site.proxy();
    const nodes = await site.start({}, { via: proxy, ...longMemory });
    const scene = await openScene(nodes);
    const { token } = await scene.admin.addReader();
    // By this write it holds the lock that orders the feed. It is known by its value, since MySQL is sent SQL only once.
    const held = proxy.holdAnswerTo(/"kind":"session"/);
    const logout = decided(() => nodes[1].call("POST", "/auth/logout", { token }));
    const release = await held;
    nodes[1].child.kill("SIGSTOP");
    release();
    await scene.revokeAll();
    await wakeIntoRequests(nodes[1], scene.targets);
    expect((await logout).status).toBe(204);
    await pastTheBound();
    for (const node of nodes) expect((await decided(() => read(node, token))).status).toBe(401);
    await scene.finish();
    await expectLoginsWork(nodes, scene.admin);
  });
});

describeStores(["postgres", "mysql", "redis"], "a cache fill", (store) => {
  test("that read its answer just before a revocation is neither kept nor shared", slow, async () => {
    const site = await openSite(store);
    const proxy = await site.proxy();
    const [maker, node] = await site.start({}, { via: proxy, storeTimeout: "30s", ...longMemory });
    const admin = await administer(maker);
    // Redis holds no accounts.
    for (const kind of store === "redis" ? ["logout", "ban"] : ["logout", "ban", "role removal"]) {
      const reader = await admin.addReader();
      await warm([maker], reader.token);
      const readsSession = kind === "logout" || store === "redis";
      const held = proxy.holdAnswerTo(new RegExp(readsSession ? JWT.decode(reader.token).payload.sid : reader.id));
      const racing = decided(() => read(node, reader.token));
      const release = await held;
      await pastTheBound(await admin.revoke(kind, reader));
      const later = decided(() => read(node, reader.token));
      await sleep(100);
      release();
      await racing;
      const replies = [await later, await decided(() => read(node, reader.token))];
      expect(
        replies.map(({ status }) => status),
        kind,
      ).toEqual([refusalFor(kind), refusalFor(kind)]);
    }
  });
});

describeStores(["postgres", "mysql", "redis"], "a warm request", (store) => {
  test("sends nothing to the store", slow, async () => {
    const site = await openSite(store);
    const proxy = await site.proxy();
    // With this bound the node polls its feed once a second, and that is all that it should say.
    const [node] = await site.start({ via: proxy, maxStaleness: "1h", ...longMemory });
    const { token } = await (await administer(node)).addReader();
    const beforeCold = proxy.messages;
    await warm([node], token);
    expect(proxy.messages).toBeGreaterThan(beforeCold);

    const [before, startedAt] = [proxy.messages, performance.now()];
    for (let request = 0; request < 1000; request++) expect((await read(node, token)).status).toBe(200);
    const polls = Math.ceil((performance.now() - startedAt) / 1000);
    // A sweep may fall in this time too.
    expect(proxy.messages - before).toBeLessThanOrEqual(2 * polls + 10);
    proxy.cut();
    expect((await read(node, token)).status).toBe(200);
  });
});
