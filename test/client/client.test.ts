import { once } from "node:events";
import { createServer } from "node:http";
import { createSecurity, memoryRealm, memoryStore } from "otemon";
import { createClient } from "otemon/client";
import { guard } from "otemon/node";
import { afterEach, describe, expect, test, vi } from "vitest";

const smith = { username: "smith", password: "smith123" };
const danny = { username: "danny", password: "danny123" };
const quiet = { debug() {}, info() {}, warn() {}, error() {} };
const cleanUps = [];
afterEach(async () => {
  vi.useRealTimers();
  for (const cleanUp of cleanUps.splice(0)) await cleanUp();
});

async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  cleanUps.push(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A real guarded service, whose clock can be moved and in front of which `state.intercept` can stand. */
async function start(options = {}, clientOptions = {}) {
  const state = { skewMs: 0, paths: [], intercept: undefined };
  const security = await createSecurity({
    realms: [
      memoryRealm({
        users: { smith: { password: smith.password, permissions: ["view"] }, danny: { password: danny.password } },
      }),
    ],
    rules: ["/open = anon", "/fresh = fresh[1m]", "/** = authc"],
    store: memoryStore(),
    clock: () => new Date(Date.now() + state.skewMs),
    logger: quiet,
    ...options,
  });
  cleanUps.push(() => security.close());
  const guarded = guard(security, async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    response.end(JSON.stringify({ user: request.subject.principal?.username ?? null, body }));
  });
  const url = await listen(async (request, response) => {
    state.paths.push(request.url);
    if (!(await state.intercept?.(request, response))) guarded(request, response);
  });
  const client = createClient({ baseUrl: url, ...clientOptions });
  const ends = [];
  client.onSessionEnd(({ reason }) => ends.push(reason));
  const refreshes = () => state.paths.filter((path) => path === "/auth/refresh").length;
  const expireToken = () => {
    state.skewMs += 16 * 60_000;
  };
  return { url, client, security, state, ends, refreshes, expireToken };
}

describe.each([false, true])("with envelope: %s", (envelope) => {
  test("logs in, asks, and logs out on the server too", async () => {
    const { client, security, ends } = await start({ http: { envelope } });
    await expect(client.login({ ...smith, password: "wrong" })).rejects.toMatchObject({
      code: "invalid_credentials",
      status: 401,
    });
    expect(client.isLoggedIn).toBe(false);
    await client.login(smith);
    expect(await client.me()).toMatchObject({ username: "smith", permissions: ["view"] });
    expect(await client.permitted(["view", "edit"])).toEqual([true, false]);
    await client.logout();
    expect(await security.sessions.list({ realm: "memory", id: "smith" })).toEqual([]);
    await expect(client.me()).rejects.toMatchObject({ code: "token_missing" });
    expect(ends).toEqual(["logout"]);
  });

  test("refreshes once for twenty calls, and repeats each with its body", async () => {
    const { client, refreshes, expireToken } = await start({ http: { envelope } });
    await client.login(smith);
    expireToken();
    const bodies = Array.from({ length: 20 }, (_, index) => `call ${index}`);
    const replies = await Promise.all(
      bodies.map(async (body) => (await client.fetch("/x", { method: "POST", body })).json()),
    );
    expect(replies).toEqual(bodies.map((body) => ({ user: "smith", body })));
    expect(refreshes()).toBe(1);
  });

  test("reports once that another login replaced the session", async () => {
    const { client, security, ends } = await start({ http: { envelope }, sessions: { limit: { perUser: 1 } } });
    await client.login(smith);
    await security.login(smith);
    const replies = await Promise.all([client.fetch("/a"), client.fetch("/b")]);
    expect(replies.map(({ status }) => status)).toEqual([401, 401]);
    expect(ends).toEqual(["session_replaced"]);
    expect(client.isLoggedIn).toBe(false);
  });
});

test("refreshes ahead of the token's end, so that an open route still knows the user", async () => {
  const { client, state } = await start();
  await client.login(smith);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 16 * 60_000 });
  expect((await (await client.fetch("/open")).json()).user).toBe("smith");
  expect(state.paths).toEqual(["/auth/login", "/auth/refresh", "/open"]);
});

test("keeps the login through an outage, and answers with the 503", async () => {
  const { client, state, ends, expireToken } = await start();
  await client.login(smith);
  expireToken();
  state.intercept = (request, response) =>
    request.url === "/auth/refresh" && response.writeHead(503).end("<h1>down</h1>");
  const replies = await Promise.all([client.fetch("/a"), client.fetch("/b")]);
  expect(await Promise.all(replies.map(async (reply) => [reply.status, await reply.text()]))).toEqual(
    Array(2).fill([503, "<h1>down</h1>"]),
  );
  state.intercept = (request) => request.url === "/auth/refresh" && request.socket.destroy();
  await expect(client.fetch("/a")).rejects.toThrow(TypeError);
  state.intercept = undefined;
  expect((await client.fetch("/a")).status).toBe(200);
  expect(ends).toEqual([]);
});

test("forgets the tokens at logout even if the server cannot be told, and says so", async () => {
  const { client, state } = await start();
  await client.login(smith);
  state.intercept = (_, response) => response.writeHead(503, { "retry-after": "3" }).end();
  await expect(client.logout()).rejects.toMatchObject({ code: "store_unavailable", retryAfter: 3 });
  expect(client.isLoggedIn).toBe(false);
});

test("takes up a renewal header in place of a refresh", async () => {
  const { client, state, refreshes } = await start({ sessions: { renew: { before: "5m" } } });
  await client.login(smith);
  for (let step = 0; step < 3; step++) {
    state.skewMs += 12 * 60_000;
    expect((await client.fetch("/a")).status).toBe(200);
  }
  expect(refreshes()).toBe(0);
  state.skewMs += 60 * 60_000;
  expect((await client.fetch("/a")).status).toBe(200);
});

test("neither refreshes nor ends the session over a 401 that is not about the token", async () => {
  const { client, state, ends, refreshes } = await start();
  await client.login(smith);
  state.skewMs += 5 * 60_000;
  expect((await (await client.fetch("/fresh")).json()).code).toBe("login_required");
  expect([refreshes(), ends]).toEqual([0, []]);
});

test("never repeats one user's call as the next user", async () => {
  const { client, state, expireToken } = await start();
  await client.login(smith);
  expireToken();
  state.intercept = async (request) => void (request.url === "/pay" && (await client.login(danny)));
  expect((await client.fetch("/pay", { method: "POST" })).status).toBe(401);
  expect(state.paths.filter((path) => path === "/pay")).toHaveLength(1);
  expect((await client.me()).username).toBe("danny");
});

test("stays logged out when a refresh returns after the logout", async () => {
  const { client, state, expireToken } = await start();
  await client.login(smith);
  expireToken();
  state.intercept = async (request, response) => {
    if (request.url === "/auth/logout") return response.writeHead(503).end();
    if (request.url === "/auth/refresh") await client.logout().catch(() => {});
  };
  await client.fetch("/a");
  expect(client.isLoggedIn).toBe(false);
});

test("sends the token only to the listed origins, also through a redirect", async () => {
  const seen = [];
  const record = (request, response) => response.end(String(seen.push(request.headers["x-token"] !== undefined)));
  const [listed, stranger] = [await listen(record), await listen(record)];
  const { client, state } = await start(
    { http: { tokenHeaders: ["X-Token"] } },
    { origins: [listed], header: "X-Token" },
  );
  await client.login(smith);
  expect((await client.me()).username).toBe("smith");
  await client.fetch(listed);
  await client.fetch(stranger);
  await client.fetch(stranger.replace("http:", ""));
  state.intercept = (_, response) => response.writeHead(307, { location: stranger }).end();
  await expect(client.fetch("/away")).rejects.toThrow(TypeError);
  await expect(client.login(smith)).rejects.toThrow(TypeError);
  expect(seen).toEqual([true, false, false]);
});

test.each([
  [{ baseURL: "http://localhost" }, 'no option "baseURL"'],
  [{}, "baseUrl must be"],
  [{ baseUrl: "http://localhost", origins: ["https://example.com/api"] }, "no paths"],
  [{ baseUrl: "http://localhost", paths: { signin: "/x" } }, 'no path "signin"'],
])("refuses the options %j", (options, words) => {
  expect(() => createClient(options)).toThrow(
    expect.objectContaining({ code: "invalid_config", message: expect.stringContaining(words) }),
  );
});

test("logs out on the server even when the access token's key is gone", async () => {
  const { client, security, ends } = await start();
  await client.login(smith);
  const [key] = await security.keys.list();
  await security.keys.withdraw(key.id);
  await client.logout();
  expect(await security.sessions.list({ realm: "memory", id: "smith" })).toEqual([]);
  expect([client.isLoggedIn, ends]).toEqual([false, ["logout"]]);
});

test("a logout whose session and key are both gone is no error", async () => {
  const { client, security } = await start();
  await client.login(smith);
  await security.sessions.endAll({ realm: "memory", id: "smith" });
  await security.keys.withdraw((await security.keys.list())[0].id);
  await expect(client.logout()).resolves.toBeUndefined();
});
