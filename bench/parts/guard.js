import assert from "node:assert/strict";
import { startApp } from "../lib/child.js";
import { goal, table } from "../lib/figures.js";
import { raceServers, summarise } from "../lib/http-race.js";
import { bearer, requestBytes, sendOnce, statusOf } from "../lib/load.js";
import { range } from "../lib/stats.js";

const users = 1000;
const floor = "one `Map` look-up";
const frameworks = [
  { name: "Express", atLeast: 0.9, peers: ["passport-jwt", "Better Auth", "Better Auth, cookie cache"] },
  { name: "Fastify", atLeast: 0.9, peers: ["@fastify/jwt"] },
  { name: "Hono", atLeast: 0.85, peers: ["hono/jwt"] },
];

/** Each user asks for ten documents, so that no path or permission comes often. */
const requestsOf = (credentials) =>
  range(users * 10, (index) => requestBytes(`/api/docs/${100_000 + index}`, credentials[index % users]));

async function launch(framework, guards) {
  const servers = {};
  for (const guard of guards) {
    const app = await startApp("guarded", { framework, guard, users });
    assert.equal(statusOf(await sendOnce(app.port, requestBytes("/api/docs/1", bearer("a.b.c")))), 401, guard);
    servers[guard] = { app, requests: requestsOf(app.credentials) };
  }
  const app = await startApp("guarded", { framework, guard: "no guard" });
  const all = { "no guard": { app, requests: servers.Otemon.requests }, ...servers };
  // Express is several times slower, so it needs longer to warm up and to serve as many requests in a round.
  const pace = framework === "express" ? { warmUpMs: 4000, roundMs: 250 } : {};
  return raceServers(all, { body: '"ok":true}', users, rounds: 20, ...pace });
}

export default async function () {
  const [goals, rows] = [[], []];
  for (const { name, atLeast, peers } of frameworks) {
    const launches = [];
    for (const others of [peers, [], [], []])
      launches.push(await launch(name.toLowerCase(), ["Otemon", floor, ...others]));
    const summary = summarise(launches, "no guard");
    goals.push(goal(`Guarded route on ${name}, against no guard`, summary.shareOf("Otemon"), { atLeast }));
    rows.push(...summary.rows.map((row) => [name, ...row]));
  }
  const head = ["Framework", "Guard", "Requests a second", "Share of no guard", "Server CPU a request, µs"];
  return { goals, tables: [table(head, rows)] };
}
