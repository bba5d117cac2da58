import { expect, onTestFinished, test } from "vitest";
import { describeWith } from "../support/needs.js";
import { startRedis } from "../support/redis-servers.js";
import { sqlServerNeeds } from "../support/sql-servers.js";
import { expectLoginsWork, openScene } from "./checks.js";
import { administer, decided, pastTheBound, read } from "./cluster.js";
import { describeStores, openSite, slow } from "./sites.js";

describeStores(["postgres", "mysql", "redis"], "a store", (store) => {
  test.for([
    ["killed", "kill", "start"],
    ["frozen", "freeze", "thaw"],
  ])(
    "that is %s just after revocations gives 503, and loses neither them nor a session",
    slow,
    async ([, fail, mend]) => {
      const site = await openSite(store);
      const nodes = await site.start({}, {});
      const scene = await openScene(nodes);
      await scene.revokeAll();
      await site.service[fail]();
      await pastTheBound();
      await Promise.all(nodes.map(scene.expectOutage));
      await site.service[mend]();
      await scene.finish();
      await expectLoginsWork(nodes, scene.admin);
    },
  );

  test("that restarts empty logs everyone out, and the same nodes take new logins", slow, async () => {
    const site = await openSite(store, { redisArguments: [] });
    const nodes = await site.start({}, {});
    const scene = await openScene(nodes);
    await scene.revokeAll();
    await site.service.kill();
    site.service.wipe?.();
    await site.service.start();
    await pastTheBound();
    if (store !== "redis") {
      // The accounts and rules are gone too, so the nodes wait until someone sets the database up again.
      await Promise.all(nodes.map(scene.expectOutage));
      await site.start({});
    }
    const admin = await administer(nodes[1]);
    await scene.finish({ sessionsLost: true });
    await expectLoginsWork(nodes, admin);
  });

  test("that one node is cut off from gives 503 there, while the other goes on", slow, async () => {
    const site = await openSite(store);
    const proxy = await site.proxy();
    const nodes = await site.start({}, { via: proxy });
    const scene = await openScene(nodes);
    proxy.cut();
    await scene.revokeAll();
    await pastTheBound();
    await scene.expectOutage(nodes[1]);
    expect((await decided(() => read(nodes[0], scene.bystander.token))).status).toBe(200);
    proxy.mend();
    await scene.finish();
    await expectLoginsWork(nodes, scene.admin);
  });
});

describeWith([...sqlServerNeeds.postgres, "redis-server"], "with sessions in Redis", () => {
  test("a node that is cut off from the database alone gives 503 too", slow, async () => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const site = await openSite("postgres");
    const proxy = await site.proxy();
    const nodes = await site.start({ redis: redis.url }, { redis: redis.url, via: proxy });
    const scene = await openScene(nodes);
    proxy.cut();
    await scene.revokeAll();
    await pastTheBound();
    await scene.expectOutage(nodes[1]);
    proxy.mend();
    await scene.finish();
  });
});
