import assert from "node:assert/strict";
import { verify } from "@node-rs/argon2";
import { hashPassword } from "../../dist/index.js";
import { startApp } from "../lib/child.js";
import { freshDatabase } from "../lib/databases.js";
import { figure, goal, spread, table } from "../lib/figures.js";
import { checkBytes, openConnection, openLoad, requestBytes, statusOf } from "../lib/load.js";
import { password, username } from "../lib/site.js";
import { interleave, quantile, range, ratios } from "../lib/stats.js";

const users = 200;
const loginBytes = (name, given = password) => requestBytes("/auth/login", {}, { username: name, password: given });
const logins = range(users, (index) => loginBytes(username(index)));

async function throughput(app, passwordHash) {
  const count = 64;
  const load = await openLoad(app.port, logins, { connections: 16 });
  async function bare() {
    const startedAt = performance.now();
    const matches = await Promise.all(range(count, () => verify(passwordHash, password)));
    assert(matches.every(Boolean));
    return (count / (performance.now() - startedAt)) * 1000;
  }
  // Until the engine has compiled the login's path.
  await load.run({ count: 1000 });
  const contenders = { bare, Otemon: async () => (await load.run({ count })).perSecond };
  return interleave(contenders, 15, (contender) => contender()).finally(load.close);
}

/** One client keeps asking `/auth/check` while 200 logins arrive at once, five times over. */
async function bursts(app) {
  const token = await app.ask("login", username(0));
  const guarded = await openLoad(app.port, [checkBytes(token, "/api/docs/1")], { connections: 1 });
  const burst = await openLoad(app.port, logins, { connections: users });
  await guarded.run({ ms: 1000 });
  const { timesMs: idle } = await guarded.run({ ms: 500 });
  const [during, peaks] = [[], []];
  while (peaks.length < 5) {
    const over = new AbortController();
    const loggingIn = burst.run({ count: users }).finally(() => over.abort());
    during.push((await Promise.all([guarded.run({ signal: over.signal }), loggingIn]))[0].timesMs);
    peaks.push(await app.ask("peakMb"));
  }
  guarded.close();
  burst.close();
  return { idle, during: during.flat(), peaks };
}

async function refusalTimes(app) {
  const connection = await openConnection(app.port);
  const names = { wrong: username, unknown: (round) => `nobody${round}` };
  const times = await interleave(names, 150, async (nameFor, round) => {
    const bytes = loginBytes(nameFor(round), "not the password");
    const startedAt = performance.now();
    assert.equal(statusOf(await connection.send(bytes)), 401);
    return performance.now() - startedAt;
  });
  connection.close();
  return times;
}

export default async function () {
  // The throttle still counts, but all requests come from one address.
  const app = await startApp("server", { database: await freshDatabase("sqlite"), throttle: { perAddress: 10_000 } });
  const passwordHash = await hashPassword(password);
  await app.ask("addUsers", { count: users, passwordHash });
  const rates = await throughput(app, passwordHash);
  const { idle, during, peaks } = await bursts(app);
  const { wrong, unknown } = await refusalTimes(app);
  const latency = (times) => [0.5, 0.99, 1].map((share) => figure(quantile(times, share))).join(" / ");
  const rows = [
    ["Bare Argon2id checks a second", spread(rates.bare)],
    ["`POST /auth/login` a second", spread(rates.Otemon)],
    ["`/auth/check` without logins, ms: median / p99 / longest", latency(idle)],
    ["`/auth/check` during bursts of 200 logins", latency(during)],
    ["Peak memory after each of five bursts, MB", peaks.map(figure).join(", ")],
    ["Refusing a wrong password, ms", spread(wrong)],
    ["Refusing an unknown user, ms", spread(unknown)],
  ];
  return {
    goals: [
      goal("Logins, against bare Argon2id", ratios(rates.Otemon, rates.bare), { atLeast: 0.9 }),
      goal("Guarded request during 200 logins, p99", quantile(during, 0.99), { atMost: 50, unit: "ms" }),
      goal("Peak memory after five bursts of 200 logins", peaks.at(-1), { atMost: 300, unit: "MB" }),
      goal("Time to refuse an unknown user, against a wrong password", ratios(unknown, wrong), {
        atLeast: 0.9,
        atMost: 1.1,
      }),
    ],
    tables: [table(["", "Measured"], rows)],
  };
}
