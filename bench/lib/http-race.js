import { rate, spread } from "./figures.js";
import { openLoad } from "./load.js";
import { interleave, ratios } from "./stats.js";

/**
 * Loads running servers in turn, and stops them. Each is `{ app, requests }`. Gives, for each name and round, the
 * requests a second and the server's processor time for one.
 */
export async function raceServers(servers, { body, users, rounds, roundMs = 100, warmUpMs = 1500 }) {
  const contenders = {};
  for (const [name, { app, requests }] of Object.entries(servers)) {
    contenders[name] = { app, load: await openLoad(app.port, requests, { body }) };
  }
  // Every user once, to fill the caches, and then until the engine has compiled the warm path.
  for (const { load } of Object.values(contenders)) {
    await load.run({ count: users });
    await load.run({ ms: warmUpMs });
  }
  const results = await interleave(contenders, rounds, async ({ app, load }) => {
    const before = await app.ask("cpuMicros");
    const { count, perSecond } = await load.run({ ms: roundMs });
    return { perSecond, cpuMicros: ((await app.ask("cpuMicros")) - before) / count };
  });
  for (const { app, load } of Object.values(contenders)) {
    load.close();
    await app.stop();
  }
  return results;
}

/** Joins the results of several launches. The engine compiles each process a little differently, so one would not do. */
export function summarise(launches, baseline) {
  const names = [...new Set(launches.flatMap(Object.keys))];
  const all = (name, field, among = launches) =>
    among.flatMap((launch) => launch[name] ?? []).map((round) => round[field]);
  const shareOf = (name) => {
    const among = launches.filter((launch) => launch[name]);
    return ratios(all(name, "perSecond", among), all(baseline, "perSecond", among));
  };
  const rows = names.map((name) => [
    name,
    rate(all(name, "perSecond")),
    name === baseline ? "" : spread(shareOf(name), (share) => share.toFixed(2)),
    spread(all(name, "cpuMicros")),
  ]);
  return { rows, shareOf };
}
