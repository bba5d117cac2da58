import { JWT } from "otemon/jwt";
import { afterAll, beforeAll, expect, test } from "vitest";
import { administer, allStarted, inLanes, logIn, pastTheBound, read, startNode, stopNodes } from "./cluster.js";
import { describeEachDeployment, slow } from "./sites.js";

const passwords = ["the first password", "the second password", "the third password"];

describeEachDeployment("servers that start together", (open) => {
  let deployment;
  let nodes = [];
  let adminLogins;
  let admin;

  beforeAll(async () => {
    deployment = await open();
    // The long time-out keeps a busy machine from causing a 503, so that any failure here is a real one.
    const settings = { ...deployment.settings, storeTimeout: "60s", sessions: { limit: { perUser: 3 } } };
    nodes = await allStarted(passwords.map((password) => startNode(settings, { OTEMON_ADMIN_PASSWORD: password })));
    adminLogins = await inLanes(passwords, 1, async (password) => {
      return (await nodes[0].call("POST", "/auth/login", { body: { username: "admin", password } })).status;
    });
    admin = await administer(nodes[0], passwords[adminLogins.indexOf(200)]);
  }, slow.timeout);

  afterAll(async () => {
    await stopNodes(nodes);
    await deployment?.drop();
  });

  test("migrate once, and agree on one key and one first admin", async () => {
    const applied = (await deployment.query("select name from otemon_migrations")).map(({ name }) => name);
    expect(applied.length).toBeGreaterThan(0);
    expect(applied).toEqual([...new Set(applied)]);
    expect(adminLogins.toSorted()).toEqual([200, 401, 401]);
    expect((await admin.call(nodes[1], "GET", "/users")).body.items).toMatchObject([{ username: "admin" }]);
    const keySets = await inLanes(nodes, 1, async (node) => (await node.call("GET", "/.well-known/jwks.json")).body);
    expect(keySets[0].keys).toHaveLength(1);
    expect(keySets).toEqual(Array(3).fill(keySets[0]));
    expect(nodes.map(({ output }) => output.stderr + output.stdout).join("")).not.toMatch(/error|fatal/i);
  });

  test("keep exactly to the session limit under parallel logins", slow, async () => {
    const { username } = await admin.addUser();
    const logins = await Promise.all(Array.from({ length: 24 }, (_, index) => logIn(nodes[index % 3], { username })));
    await pastTheBound();
    for (const node of nodes) {
      const replies = await inLanes(logins, 4, ({ body }) => read(node, body.access_token));
      expect(replies.map(({ status, body }) => body.code ?? status).sort()).toEqual([
        ...Array(3).fill(200),
        ...Array(21).fill("session_replaced"),
      ]);
    }
  });

  test("fail no request while the key is rotated", slow, async () => {
    const failures = [];
    const keysSeen = new Set();
    let isOver = false;

    /** Each token is used on the other nodes the moment it is issued, and the very first one throughout. */
    async function use(home) {
      const { username } = await admin.addUser(home);
      const first = (await logIn(home, { username })).body;
      let latest = first;
      for (let turn = 0; turn < 20_000 && !isOver && failures.length === 0; turn++) {
        const refreshed = await home.call("POST", "/auth/refresh", { body: { refresh_token: latest.refresh_token } });
        if (refreshed.status === 200) latest = refreshed.body;
        const tokens = [latest.access_token, first.access_token];
        const replies = await Promise.all(nodes.flatMap((node) => tokens.map((token) => read(node, token))));
        failures.push(...[refreshed, ...replies].filter(({ status }) => status !== 200).map(({ body }) => body));
        keysSeen.add(JWT.decode(latest.access_token).keyId);
      }
    }

    async function rotate() {
      const patiently = { timeout: 60_000, interval: 20 };
      await expect.poll(() => keysSeen.size, patiently).toBe(1);
      for (let turn = 0; turn < 6; turn++) {
        const { id } = (await admin.call(nodes[turn % 3], "POST", "/keys/rotate")).body;
        await expect.poll(() => keysSeen.has(id) || failures.length > 0, patiently).toBe(true);
      }
    }

    const stop = () => {
      isOver = true;
    };
    await Promise.all([rotate().finally(stop), ...nodes.map(use)]);
    expect(failures).toEqual([]);
    expect(keysSeen.size).toBe(7);
  });
});
