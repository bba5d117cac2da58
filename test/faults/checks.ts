import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { administer, boundMs, decided, logIn, password, read, refusalFor, revocationKinds, warm } from "./cluster.js";

// Far above the few seconds that a node waits for a store, and far below the minutes that a silent connection lasts.
const hangMs = 20_000;
const mostProbes = 10_000;

async function statusOf(replying) {
  const hung = sleep(hangMs, { status: "no answer" }, { ref: false });
  const { status, headers, body } = await Promise.race([replying, hung]);
  if (headers?.has("set-cookie")) return `${status} with a cookie`;
  return status === 503 && !(headers.has("retry-after") && body.code === "store_unavailable") ? "a bare 503" : status;
}

/**
 * A bystander with a token and a cookie, and one target for each kind of revocation, all cached on every node.
 * From here on each of their tokens is sent to each node again and again, and `finish` judges the answers.
 */
export async function openScene(nodes, maker = nodes[0]) {
  const admin = await administer(maker);
  const bystander = await admin.addReader();
  const { headers } = await logIn(maker, { username: bystander.username, cookie: true });
  const cookie = headers.getSetCookie()[0].split(";")[0];
  const targets = await Promise.all(
    revocationKinds.map(async (kind) => ({ ...(await admin.addReader()), kind, revokedAt: Number.POSITIVE_INFINITY })),
  );
  for (const { token } of [bystander, ...targets]) await warm(nodes, token);

  const late = [];
  const bystanderGot = new Set();
  let isOver = false;
  async function watch(node, reader) {
    for (let probes = 0; probes < mostProbes && !isOver; probes++) {
      const afterMs = performance.now() - reader.revokedAt;
      const { status } = await read(node, reader.token).catch((error) => ({ status: error.code }));
      if (reader === bystander) bystanderGot.add(status);
      else if (status === 200 && afterMs > (node === maker ? 0 : boundMs)) late.push({ kind: reader.kind, afterMs });
      await sleep(100);
    }
  }
  const watching = Promise.all(nodes.flatMap((node) => [bystander, ...targets].map((reader) => watch(node, reader))));
  const stop = () => {
    isOver = true;
  };
  onTestFinished(stop);
  const me = (node) => node.call("GET", "/auth/me", { headers: { cookie } });
  const statusOn = async (node, { token }) => (await decided(() => read(node, token))).status;

  return {
    admin,
    bystander,
    targets,
    async revokeAll() {
      for (const target of targets) target.revokedAt = await admin.revoke(target.kind, target, maker);
    },

    /** Call it once the bound has passed since the node lost its store. */
    async expectOutage(node) {
      const asked = {
        token: node.check(bystander.token, "/docs/1"),
        revokedToken: node.check(targets[0].token, "/docs/1"),
        cookie: me(node),
        login: node.call("POST", "/auth/login", { body: { username: bystander.username, password } }),
        ready: node.call("GET", "/readyz"),
        open: node.check(undefined, "/open"),
        openWithToken: node.check(bystander.token, "/open"),
        keys: node.call("GET", "/.well-known/jwks.json"),
        health: node.call("GET", "/healthz"),
      };
      const statuses = await Promise.all(Object.entries(asked).map(async ([name, it]) => [name, await statusOf(it)]));
      expect(Object.fromEntries(statuses)).toEqual({
        ...{ token: 503, revokedToken: 503, cookie: 503, login: 503, ready: 503 },
        ...{ open: 200, openWithToken: 200, keys: 200, health: 200 },
      });
    },

    /** Every node is back, no revoked token passed after the bound, and the bystander's session lived, or was lost. */
    async finish({ sessionsLost = false } = {}) {
      for (const node of nodes) {
        expect((await decided(() => node.call("GET", "/readyz"))).status).toBe(200);
        for (const target of targets) {
          expect(await statusOn(node, target), target.kind).toBe(sessionsLost ? 401 : refusalFor(target.kind));
        }
        expect(await statusOn(node, bystander)).toBe(sessionsLost ? 401 : 200);
        expect((await decided(() => me(node))).status).toBe(sessionsLost ? 401 : 200);
      }
      stop();
      await watching;
      expect(late).toEqual([]);
      expect([200, 503, ...(sessionsLost ? [401] : [])]).toEqual(expect.arrayContaining([...bystanderGot]));
    },
  };
}

/** A login on each node passes on all of them. */
export async function expectLoginsWork(nodes, admin) {
  for (const node of nodes) await warm(nodes, (await admin.addReader(node)).token);
}
