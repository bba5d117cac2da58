import { createHash, generateKeyPairSync } from "node:crypto";
import { hashPassword } from "../../dist/index.js";
import { Algorithm, JWT } from "../../dist/jwt/index.js";
import { startApp } from "../lib/child.js";
import { freshDatabase, runSql } from "../lib/databases.js";
import { figure, goal, spread, table } from "../lib/figures.js";
import { checkBytes, openLoad } from "../lib/load.js";
import { password } from "../lib/site.js";
import { interleave, median, quantile, ratios, shuffled } from "../lib/stats.js";

const sessionsEach = 10;
const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
const signingKey = privateKey.export({ type: "pkcs8", format: "pem" });

/** A million logins would take hours, so the database copies one real session's row for each user, ten times. */
async function copySessions(database, model) {
  const run = (text, values) => runSql(database, text, values);
  const indexes = await run(`select indexname, indexdef from pg_indexes
    where tablename in ('otemon_sessions', 'otemon_session_labels') and indexname not in (select conname from pg_constraint)`);
  const keys = await run(`select conrelid::regclass as owner, conname, pg_get_constraintdef(oid) as definition
    from pg_constraint where conrelid = 'otemon_session_labels'::regclass and contype = 'p'`);
  // Building an index once is far quicker than keeping it up for each row.
  for (const { indexname } of indexes) await run(`drop index ${indexname}`);
  for (const { owner, conname } of keys) await run(`alter table ${owner} drop constraint ${conname}`);
  await run(
    `with copies as (
       insert into otemon_sessions (id, labels, data, revision, replaced, created_at, last_seen_at, active_until, ends_at)
       select md5(u.id || n), md5('account' || u.id) || ' ' || md5('device' || u.id),
         replace(replace(s.data, $1, u.id), '"user0"', '"' || u.username || '"'),
         0, 0, s.created_at, s.last_seen_at, s.active_until, s.ends_at
       from otemon_sessions s, generate_series(0, ${sessionsEach - 1}) n, otemon_users u where u.username <> 'admin'
       returning id, labels)
     insert into otemon_session_labels (label, session_id) select unnest(string_to_array(labels, ' ')), id from copies`,
    [model.id],
  );
  await Promise.all([
    ...indexes.map(({ indexdef }) => run(indexdef)),
    ...keys.map(({ owner, conname, definition }) =>
      run(`alter table ${owner} add constraint ${conname} ${definition}`),
    ),
  ]);
  await run("vacuum analyze");
}

/** A filled database, a node that has cached nothing, and requests that each name another user and session. */
async function prepare(users, requestCount) {
  const database = await freshDatabase("postgres");
  const setUp = await startApp("server", { database, signingKey });
  await setUp.ask("addUsers", { count: users, passwordHash: await hashPassword(password) });
  const [model] = await setUp.ask("startSessions", 1);
  await setUp.stop();
  await copySessions(database, model);

  const people = shuffled(await runSql(database, "select id, username from otemon_users where username <> 'admin'"));
  const [{ payload }, algorithm] = [JWT.decode(model.token), Algorithm.ECDSA256(privateKey)];
  const requests = people.slice(0, requestCount).map(({ id, username }, index) => {
    const sid = createHash("md5")
      .update(`${id}${index % sessionsEach}`)
      .digest("hex");
    const claims = { ...payload, sub: id, preferred_username: username, sid, jti: `${sid}.0` };
    return checkBytes(
      JWT.create().withHeader({ typ: "at+jwt" }).withPayload(claims).sign(algorithm),
      `/api/docs/${index}`,
    );
  });
  const [{ bytes, sessions }] = await runSql(
    database,
    "select pg_database_size(current_database()) as bytes, count(*) as sessions from otemon_sessions",
  );
  return { database, requests, users, sessions: Number(sessions), megabytes: bytes / 1e6 };
}

export default async function () {
  const sizes = { large: await prepare(100_000, 70_000), small: await prepare(10_000, 10_000) };
  for (const size of Object.values(sizes)) {
    size.app = await startApp("server", { database: size.database, signingKey });
    size.load = await openLoad(size.app.port, size.requests, { connections: 1 });
    await size.load.run({ count: 2000 });
  }
  const rounds = await interleave(sizes, 40, async ({ load }) => (await load.run({ count: 100 })).timesMs);
  for (const { load } of Object.values(sizes)) load.close();

  // More users than the node's cache holds.
  const { app, requests } = sizes.large;
  const unseen = requests.slice(6000);
  const flood = await openLoad(app.port, unseen);
  const cpuBefore = await app.ask("cpuMicros");
  const { count, perSecond } = await flood.run({ count: unseen.length }).finally(flood.close);
  const cpuMicros = ((await app.ask("cpuMicros")) - cpuBefore) / count;
  const peakMb = await app.ask("peakMb");

  const rows = ["small", "large"].map((name) => {
    const [{ users, sessions, megabytes }, times] = [sizes[name], rounds[name].flat()];
    return [figure(sessions), figure(users), figure(megabytes), spread(times), figure(quantile(times, 0.99))];
  });
  return {
    goals: [
      goal(
        "Cold request at 1,000,000 sessions, against a tenth",
        ratios(rounds.large.map(median), rounds.small.map(median)),
        { atMost: 2 },
      ),
      goal("Peak memory of a node with a full cache", peakMb, { atMost: 300, unit: "MB" }),
    ],
    tables: [
      table(["Sessions", "Users", "Database, MB", "Cold request, ms", "p99, ms"], rows),
      table(
        ["Cold requests in a row", "A second", "Node's CPU for one, µs", "Node's peak memory, MB"],
        [[count, perSecond, cpuMicros, peakMb].map(figure)],
      ),
    ],
  };
}
