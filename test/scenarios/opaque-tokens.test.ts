import express from "express";
import { guard } from "otemon/express";
import { redisStore } from "otemon/redis";
import { sqlRealm } from "otemon/sql";
import { expect, onTestFinished, test } from "vitest";
import { freshDatabase } from "../support/databases.js";
import { bearer, securityFor, serve } from "../support/http.js";
import { describeWith } from "../support/needs.js";
import { startRedis } from "../support/redis-servers.js";

async function start() {
  const [database, redis] = [await freshDatabase("mysql"), await startRedis()];
  onTestFinished(database.drop);
  onTestFinished(redis.stop);
  await database.query(`create table member (id bigint auto_increment primary key, username varchar(50) unique,
    password varchar(255), role varchar(20) default 'member')`);

  const security = await securityFor({
    realms: [
      sqlRealm({
        database: database.url,
        queries: {
          findByUsername: "select id, username, password, role from member where username = :username",
          findById: "select id, username, password, role from member where id = :id",
          register: "insert into member (username, password) values (:username, :passwordHash)",
        },
      }),
    ],
    store: redisStore(redis.url),
    tokens: { format: "opaque" },
    http: { register: true },
  });
  const app = express().use(guard(security));
  app.get("/hello", (req, res) => res.json({ hello: req.subject.principal.username }));
  return { redis, client: await serve(app) };
}

const marta = { username: "marta", password: "marta123" };

describeWith(["mysql", "redis-server"], "opaque tokens in Redis", () => {
  test("people register, log in, and log out", async () => {
    const { client } = await start();
    expect((await client.post("/auth/register", { json: marta })).status).toBe(201);
    const headers = await client.headersOf("marta");
    expect((await client.get("/hello", headers)).body).toEqual({ hello: "marta" });
    expect((await client.post("/auth/logout", { headers })).status).toBe(204);
    expect(await client.get("/hello", headers)).toMatchObject({ status: 401, body: { code: "session_ended" } });
  });

  test("a name cannot be registered twice, also in another case where the table ignores case", async () => {
    const { client } = await start();
    await client.post("/auth/register", { json: marta });
    const second = await client.post("/auth/register", { json: { username: "MARTA", password: "another-one" } });
    expect(second).toMatchObject({ status: 409, body: { code: "conflict" } });
    expect((await client.login("marta")).status).toBe(200);
  });

  test("the token is no JWT, Redis does not hold it, and one changed character voids it", async () => {
    const { client, redis } = await start();
    await client.post("/auth/register", { json: marta });
    const { access_token: token, refresh_token } = (await client.login("marta")).body;
    expect(token).not.toMatch(/^ey.*\..*\./);
    const stored = await redis.command("hvals", "otemon:{otemon}:sessions");
    expect(stored).toHaveLength(1);
    for (const secret of [token, refresh_token]) expect(stored[0]).not.toContain(secret.slice(-20));
    const altered = `${token.slice(0, -5)}${token.at(-5) === "A" ? "B" : "A"}${token.slice(-4)}`;
    expect((await client.get("/hello", bearer(altered))).status).toBe(401);
  });
});
