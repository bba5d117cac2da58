import { sqlStore } from "otemon/sql";
import { expect, onTestFinished, test } from "vitest";
import { runSql } from "../support/databases.js";
import { describeWith } from "../support/needs.js";
import { sqlServerNeeds, startSqlServer } from "../support/sql-servers.js";
import { patiently } from "./records.js";

const slow = { timeout: 180_000 };

/** A store on a server of its own, and a reader of its feed that has reached the end. */
async function start(engine) {
  const server = await startSqlServer(engine);
  onTestFinished(server.stop);
  const store = sqlStore(server.url, { timeout: "30s" });
  onTestFinished(() => store.close());
  await store.open();
  const { cursor } = await store.feed.read(undefined);
  expect(await store.feed.read(cursor)).toMatchObject({ gap: false });
  const outcome = () =>
    store.feed.read(cursor).then(
      ({ gap }) => (gap ? "a gap" : "no gap"),
      (error) => error.reason,
    );
  return { server, store, outcome };
}

describeWith(sqlServerNeeds.postgres, "the feed on PostgreSQL", () => {
  test("has a gap after a restart, and is not read from a standby", slow, async () => {
    const { server, outcome } = await start("postgres");
    await server.kill();
    await server.start();
    await expect.poll(outcome, patiently).toBe("a gap");

    // The server comes back as a standby if it finds this file.
    await runSql(server.url, "select lo_create(1); select lo_export(1, 'standby.signal')");
    await server.kill();
    await server.start();
    await expect.poll(outcome, patiently).toBe("the server is a read-only replica");
  });
});

describeWith(sqlServerNeeds.mysql, "the feed on MySQL", () => {
  test("is not read from a primary that was demoted, and has a gap on another server", slow, async () => {
    const { server, store, outcome } = await start("mysql");
    const connectionId = async () =>
      (await store.database.db.selectNoFrom((eb) => eb.fn("connection_id").as("id")).executeTakeFirst()).id;
    const before = await connectionId();
    await runSql(server.url, "set global read_only = 1");
    expect(await outcome()).toBe("the server is a read-only replica");
    expect(await connectionId()).not.toBe(before);

    await runSql(server.url, "set global read_only = 0");
    expect(await outcome()).toBe("no gap");
    await runSql(server.url, "set global server_id = 2");
    expect(await outcome()).toBe("a gap");
  });
});
