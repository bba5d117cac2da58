// Real servers and their users, driven over HTTP. Benchmarks import this too, so it must not import the test runner.
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { Agent, get } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { adminPassword, scratchFolder, spawnServer } from "../support/server.js";

/** The default `maxStaleness`. */
export const boundMs = 1000;
export const password = "a reader's password";
export const revocationKinds = ["logout", "ban", "role removal"];

const patienceMs = 60_000;

/** One `otemon serve`. `settings` is its configuration file, with `database` and perhaps `redis`. */
export async function startNode(settings, env = {}) {
  const folder = scratchFolder();
  const file = join(folder.path, "otemon.json");
  writeFileSync(file, JSON.stringify(settings));
  return spawnServer(["--config", file, "--log-level", "warn"], { env }).finally(folder.remove);
}

/** Waits for nodes that are starting. If one fails, the others are stopped. */
export async function allStarted(starting) {
  const results = await Promise.allSettled(starting);
  const nodes = results.flatMap(({ value }) => value ?? []);
  if (nodes.length === results.length) return nodes;
  await stopNodes(nodes);
  throw results.find(({ status }) => status === "rejected").reason;
}

export const startNodes = (settings, count = 3) => allStarted(Array.from({ length: count }, () => startNode(settings)));
export const stopNodes = (nodes) => Promise.all(nodes.map((node) => node.stop("SIGKILL")));

/** The first reply that is not a 503, which a busy machine or a store on its way back may cause. */
export async function decided(ask) {
  const deadline = performance.now() + patienceMs;
  for (let tries = 1; ; tries++) {
    const reply = await ask();
    if (reply.status !== 503 || performance.now() > deadline) return { ...reply, tries };
    await sleep(50);
  }
}

/** `done` is the status that tells a retry that the call before it was carried out after all. */
async function succeed(node, method, path, options, done = undefined) {
  const reply = await decided(() => node.call(method, path, options));
  if (reply.status < 300 || (reply.tries > 1 && reply.status === done)) return reply;
  throw new Error(`${method} ${path} got ${reply.status} ${JSON.stringify(reply.body)}`);
}

export const logIn = (node, body) => succeed(node, "POST", "/auth/login", { body: { password, ...body } });

const agent = new Agent({ keepAlive: true });

/** Asks whether a token may read, which takes the role `reader`. `fetch` would cost several times what the server spends. */
export function read(node, token) {
  const headers = { authorization: `Bearer ${token}`, "x-forwarded-method": "GET", "x-forwarded-uri": "/docs/1" };
  return new Promise((resolve, reject) => {
    get(`${node.url}/auth/check`, { agent, headers }, (response) => {
      let text = "";
      response.setEncoding("utf8").on("error", reject);
      response.on("data", (chunk) => {
        text += chunk;
      });
      response.on("end", () => resolve({ status: response.statusCode, body: JSON.parse(text || "{}") }));
    }).on("error", reject);
  });
}

/** Stores the rules, and gives what an administrator does to readers. */
export async function administer(node, firstPassword = adminPassword) {
  const token = (await logIn(node, { username: "admin", password: firstPassword })).body.access_token;
  const call = (on, method, path, body, done = undefined) =>
    succeed(on, method, `/auth/admin${path}`, { token, body }, done);
  await call(node, "PUT", "/rules", { rules: ["/open = anon", "/docs/** = authc, roles[reader]"] });
  await pastTheBound();

  async function addUser(on = node) {
    const username = `reader-${randomBytes(6).toString("hex")}`;
    const { status, body } = await call(on, "POST", "/users", { username, password, roles: ["reader"] }, 409);
    return status === 409 ? addUser(on) : { id: body.id, username };
  }
  return {
    token,
    call,
    addUser,
    /** A new user who is logged in. */
    async addReader(on = node) {
      const user = await addUser(on);
      return { ...user, token: (await logIn(on, { username: user.username })).body.access_token };
    },
    /** Gives the time at which the call returned. */
    async revoke(kind, reader, on = node) {
      const change = kind === "ban" ? { status: "banned" } : { roles: [] };
      if (kind === "logout") await succeed(on, "POST", "/auth/logout", { token: reader.token }, 401);
      else await call(on, "PATCH", `/users/${reader.id}`, change);
      return performance.now();
    },
  };
}

/** The status for a revoked token. */
export const refusalFor = (kind) => (kind === "role removal" ? 403 : 401);

export async function pastTheBound(since = performance.now()) {
  while (performance.now() <= since + boundMs) await sleep(since + boundMs + 1 - performance.now());
}

/** Shows that the token passes on each node, and so leaves it in their caches. */
export async function warm(nodes, token) {
  for (const node of nodes) {
    const { status } = await decided(() => read(node, token));
    if (status !== 200) throw new Error(`a good token got ${status}`);
  }
}

/** Runs `work` on each item, `width` at a time, and gives the results in order. */
export async function inLanes(items, width, work) {
  const results = [];
  const queue = items.entries();
  const lane = async () => {
    for (const [index, item] of queue) results[index] = await work(item, index);
  };
  await Promise.all(Array.from({ length: width }, lane));
  return results;
}
