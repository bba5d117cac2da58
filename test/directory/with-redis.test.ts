import { redisStore } from "otemon/redis";
import { expect, onTestFinished, test, vi } from "vitest";
import { freshDatabase } from "../support/databases.js";
import { describeWith } from "../support/needs.js";
import { startRedis } from "../support/redis-servers.js";
import { nodeOn, password, passwordHash } from "./setup.js";

describeWith(["redis-server"], "a directory with its sessions in Redis", () => {
  test("tells other nodes of a role's removal through Redis, with no poll", async () => {
    const [redis, database] = [await startRedis(), await freshDatabase("sqlite")];
    onTestFinished(redis.stop);
    onTestFinished(database.drop);
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    const options = () => ({ store: redisStore(redis.url), maxStaleness: "1h", cache: { accountAge: "1h" } });
    const [maker, other] = [await nodeOn(database.url, options()), await nodeOn(database.url, options())];
    // The polls stay on the fake clock, which never moves.
    vi.useRealTimers();
    const listeners = async () =>
      String(await redis.command("client", "list", "type", "pubsub"))
        .trim()
        .split("\n");
    await expect.poll(listeners, { timeout: 30_000 }).toHaveLength(2);

    const { id } = await maker.directory.users.create({ username: "ann", passwordHash, roles: ["reader"] });
    const { accessToken } = await maker.security.login({ username: "ann", password });
    const isReader = async () => (await other.security.authenticate(accessToken)).hasRole("reader");
    expect(await isReader()).toBe(true);
    await maker.directory.users.update(id, { roles: [] });
    await expect.poll(isReader, { timeout: 10_000 }).toBe(false);
  });
});
