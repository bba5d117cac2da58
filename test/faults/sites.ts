import { onTestFinished } from "vitest";
import { freshDatabase, randomName } from "../support/databases.js";
import { describeWith, serviceUrls } from "../support/needs.js";
import { deleteKeys, startRedis } from "../support/redis-servers.js";
import { sqlServerNeeds, startSqlServer } from "../support/sql-servers.js";
import { tcpProxy } from "../support/tcp-proxy.js";
import { allStarted, startNode, stopNodes } from "./cluster.js";

/** For a test that starts several processes on a machine that may be busy. */
export const slow = { timeout: 300_000 };

/** One suite for each kind of deployment, on the shared services. `open()` gives `{ settings, query, drop }`. */
export function describeEachDeployment(name, suite) {
  for (const [title, engine, needs] of [
    ["PostgreSQL", "postgres", ["postgres"]],
    ["MariaDB", "mysql", ["mysql"]],
    ["PostgreSQL with Redis", "postgres", ["postgres", "redis"]],
    ["one SQLite file", "sqlite", []],
  ]) {
    async function open() {
      const { url, query, drop } = await freshDatabase(engine);
      if (!needs.includes("redis")) return { settings: { database: url }, query, drop };
      const redisPrefix = `${randomName()}:`;
      return {
        settings: { database: url, redis: serviceUrls.redis, redisPrefix },
        query,
        drop: () => Promise.all([drop(), deleteKeys(serviceUrls.redis, redisPrefix)]),
      };
    }
    describeWith(needs, `${name} on ${title}`, () => suite(open));
  }
}

const needsOf = { ...sqlServerNeeds, redis: ["redis-server"], sqlite: [] };

export function describeStores(stores, name, suite) {
  for (const store of stores) describeWith(needsOf[store], `${name} (${store})`, () => suite(store));
}

const durable = ["--appendonly", "yes", "--appendfsync", "always"];

/**
 * A store of the test's own, which ends with the test: "sqlite", "postgres", "mysql", or "redis" for the sessions beside
 * an SQLite database. `service` can be killed and frozen.
 */
export async function openSite(store, { redisArguments = durable } = {}) {
  const file = store === "sqlite" || store === "redis" ? await freshDatabase("sqlite") : undefined;
  if (file) onTestFinished(file.drop);
  const service = store === "sqlite" ? undefined : await (file ? startRedis(redisArguments) : startSqlServer(store));
  if (service) onTestFinished(service.stop, slow.timeout);
  const settingsFor = (url) => (store === "redis" ? { database: file.url, redis: url } : { database: url ?? file.url });

  return {
    service,
    settings: settingsFor(service?.url),
    async proxy() {
      const proxy = await tcpProxy(service.url);
      onTestFinished(proxy.close);
      return proxy;
    },
    /** One node for each argument: its settings, and `via` for a proxy. */
    async start(...each) {
      const nodes = await allStarted(
        each.map(({ via = service, ...settings }) =>
          startNode({ ...settingsFor(via?.url), http: { cookie: true }, ...settings }),
        ),
      );
      onTestFinished(() => stopNodes(nodes), slow.timeout);
      return nodes;
    },
  };
}
