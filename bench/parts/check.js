import assert from "node:assert/strict";
import { startApp } from "../lib/child.js";
import { freshDatabase } from "../lib/databases.js";
import { goal, table } from "../lib/figures.js";
import { raceServers, summarise } from "../lib/http-race.js";
import { checkBytes, sendOnce, statusOf } from "../lib/load.js";
import { range } from "../lib/stats.js";

const users = 1000;

export default async function () {
  const database = await freshDatabase("sqlite");
  const setUp = await startApp("server", { database });
  await setUp.ask("addUsers", { count: users });
  const sessions = await setUp.ask("startSessions", users);
  assert.equal(statusOf(await sendOnce(setUp.port, checkBytes(sessions[11].token, "/admin/area0/x"))), 403);
  await setUp.stop();

  const requests = range(users * 10, (index) =>
    checkBytes(sessions[index % users].token, `/api/docs/${100_000 + index}`),
  );
  const launches = [];
  while (launches.length < 3) {
    const servers = {
      "bare `node:http`": { app: await startApp("bare-check"), requests },
      Otemon: { app: await startApp("server", { database }), requests },
    };
    launches.push(await raceServers(servers, { users, rounds: 20 }));
  }
  const { rows, shareOf } = summarise(launches, "bare `node:http`");
  return {
    goals: [goal("`/auth/check`, against bare `node:http`", shareOf("Otemon"), { atLeast: 0.75 })],
    tables: [table(["Server", "Requests a second", "Share of bare", "Server CPU a request, µs"], rows)],
  };
}
