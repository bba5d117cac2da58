import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import { vi } from "vitest";
import { findProgram } from "./needs.js";

const patiently = { timeout: 60_000, interval: 50 };

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

async function withClient(url, use) {
  const client = new Redis(url, { lazyConnect: true, retryStrategy: null }).on("error", () => {});
  try {
    await client.connect();
    return await use(client);
  } finally {
    client.disconnect();
  }
}

/** Removes the keys that a test made on a shared server. `prefix` must be random. */
export const deleteKeys = (url, prefix) =>
  withClient(url, async (client) => {
    for await (const keys of client.scanStream({ match: `*${prefix}*`, count: 1000 })) {
      if (keys.length > 0) await client.unlink(keys);
    }
  });

/**
 * A private redis-server (needs "redis-server"). It saves only on SAVE, so `kill()` and `start()` bring it back empty,
 * or as it was at the last SAVE. `stop()` ends it for good.
 */
export async function startRedis(extraArguments = []) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), "otemon-redis-"));
  const url = `redis://127.0.0.1:${port}`;
  const settings = ["--port", port, "--bind", "127.0.0.1", "--dir", folder, "--save", "", ...extraArguments];
  let child;
  const killNow = () => child.kill("SIGKILL");
  const server = {
    url,
    port,
    command: (...words) => withClient(url, (client) => client.call(...words)),
    freeze: () => child.kill("SIGSTOP"),
    thaw: () => child.kill("SIGCONT"),
    async start() {
      child = spawn(findProgram("redis-server"), settings.map(String), { stdio: "ignore" });
      process.once("exit", killNow);
      await vi.waitFor(() => server.command("ping"), patiently);
    },
    async kill() {
      process.off("exit", killNow);
      if (killNow()) await once(child, "exit");
    },
    async stop() {
      await server.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

/** A private Redis Cluster of three masters (needs "redis-server"): `{ url, nodes, stop() }`. */
export async function startRedisCluster() {
  const slotRanges = [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ];
  const nodes = [];
  for (const slots of slotRanges) {
    const busPort = await freePort();
    const node = await startRedis(["--cluster-enabled", "yes", "--cluster-port", busPort]);
    await node.command("cluster", "addslotsrange", ...slots);
    await node.command("cluster", "set-config-epoch", nodes.length + 1);
    for (const earlier of nodes) await earlier.command("cluster", "meet", "127.0.0.1", node.port, busPort);
    nodes.push(node);
  }
  await vi.waitFor(async () => {
    for (const node of nodes) {
      if (!(await node.command("cluster", "info")).includes("cluster_state:ok")) throw new Error("still forming");
    }
  }, patiently);
  return {
    url: `redis+cluster://${nodes.map(({ port }) => `127.0.0.1:${port}`).join(",")}`,
    nodes,
    stop: () => Promise.all(nodes.map((node) => node.stop())),
  };
}
