import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { startApp } from "../lib/child.js";
import { cleanUp } from "../lib/cleanup.js";
import { freshDatabase, freshRedis } from "../lib/databases.js";
import { figure, goal, table } from "../lib/figures.js";
import { bearer, checkBytes, openConnection, openLoad, statusOf } from "../lib/load.js";
import { quantile, range, shuffled } from "../lib/stats.js";

const [changes, bystanders, workers] = [200, 100, 4];

const stores = {
  PostgreSQL: async () => ({ database: await freshDatabase("postgres") }),
  MariaDB: async () => ({ database: await freshDatabase("mysql") }),
  SQLite: async () => ({ database: await freshDatabase("sqlite") }),
  "PostgreSQL with Redis": async () => ({ database: await freshDatabase("postgres"), ...(await freshRedis()) }),
};

const editUser = (changed) => (session, admin) => [
  `/auth/admin/users/${session.id}`,
  { method: "PATCH", headers: { ...bearer(admin), "content-type": "application/json" }, body: JSON.stringify(changed) },
];

const kinds = [
  { refusal: 401, call: ({ token }) => ["/auth/logout", { method: "POST", headers: bearer(token) }] },
  { refusal: 401, call: editUser({ status: "banned" }) },
  { refusal: 403, call: editUser({ roles: [] }) },
];

/** From the call's return until the last of the other nodes has answered with a refusal, in milliseconds. */
async function delayOf(index, session, admin, nodes) {
  const { refusal, call } = kinds[index % kinds.length];
  const maker = nodes[Math.floor(index / kinds.length) % nodes.length];
  const question = checkBytes(session.token, "/api/docs/1");
  const ask = async ({ connection }) => statusOf(await connection.send(question));
  for (const node of nodes) assert.equal(await ask(node), 200);

  const [path, init] = call(session, admin);
  const response = await fetch(`http://127.0.0.1:${maker.port}${path}`, init);
  const returnedAt = performance.now();
  assert(response.ok, await response.text());
  await Promise.all(
    nodes.map(async (node) => {
      let status = await ask(node);
      while (status === 200 && node !== maker && performance.now() - returnedAt < 5000) {
        await sleep(1);
        status = await ask(node);
      }
      assert.equal(status, refusal);
    }),
  );
  return performance.now() - returnedAt;
}

async function measure(options) {
  const apps = await Promise.all(range(3, () => startApp("server", options)));
  await apps[0].ask("addUsers", { count: changes + bystanders });
  const sessions = await apps[0].ask("startSessions", changes + bystanders);
  const admin = await apps[0].ask("login", "admin");
  // The new rules must have reached every node.
  await sleep(1000);

  const background = sessions.slice(changes).map(({ token }) => checkBytes(token, "/api/docs/1"));
  const loads = await Promise.all(apps.map(({ port }) => openLoad(port, background, { connections: 1 })));
  await Promise.all(loads.map((load) => load.run({ ms: 1000 })));
  const over = new AbortController();
  const delays = [];
  // Pauses of different lengths keep the changes out of step with the nodes' polling.
  const pausesMs = shuffled(range(changes, (index) => index / 2));
  async function work(worker) {
    const nodes = await Promise.all(apps.map(async ({ port }) => ({ port, connection: await openConnection(port) })));
    for (let index = worker; index < changes; index += workers) {
      await sleep(pausesMs[index]);
      delays.push(await delayOf(index, sessions[index], admin, nodes));
    }
    for (const { connection } of nodes) connection.close();
  }
  const working = Promise.all(range(workers, work)).finally(() => over.abort());
  const [, ...loaded] = await Promise.all([working, ...loads.map((load) => load.run({ signal: over.signal }))]);
  for (const load of loads) load.close();
  return { delays, perSecond: loaded.reduce((sum, { perSecond }) => sum + perSecond, 0) };
}

export default async function () {
  const [goals, rows] = [[], []];
  for (const [name, open] of Object.entries(stores)) {
    const options = await open();
    const { delays, perSecond } = await measure(options);
    await cleanUp();
    const [middle, p99, longest] = [0.5, 0.99, 1].map((share) => quantile(delays, share));
    rows.push([name, ...[middle, p99, longest, perSecond].map(figure)]);
    goals.push(
      options.redis
        ? goal(`Revocation delay on ${name}, p99`, p99, { atMost: 50, unit: "ms" })
        : goal(`Revocation delay on ${name}, longest`, longest, { atMost: 1000, unit: "ms" }),
    );
  }
  return { goals, tables: [table(["Store", "Median, ms", "p99, ms", "Longest, ms", "Load, requests a second"], rows)] };
}
