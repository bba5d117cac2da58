import fc from "fast-check";
import { expect, test } from "vitest";
import { minutes, openNodes, outcome, seconds, settle } from "../support/security.js";

const [lifetime, leeway, grace, idle, absolute, perUser] = [
  5 * minutes,
  5 * seconds,
  10 * seconds,
  20 * minutes,
  60 * minutes,
  3,
];
// Use is recorded in steps of a minute, so the clock moves in whole minutes.
const steps = [1, 2, 4, 6, 11, 19, 21].map((count) => count * minutes);

const pick = fc.nat(50);
const node = fc.nat(2);
const user = fc.constantFrom("ann", "bob");
const action = fc.oneof(
  { weight: 3, arbitrary: fc.record({ kind: fc.constant("login"), node, user }) },
  { weight: 6, arbitrary: fc.record({ kind: fc.constant("use"), node, pick }) },
  { weight: 4, arbitrary: fc.record({ kind: fc.constant("refresh"), node, pick }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant("logout"), node, pick }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constantFrom("ban", "unban", "unban", "toggleRole"), node, user }) },
  { weight: 3, arbitrary: fc.record({ kind: fc.constant("step"), ms: fc.constantFrom(...steps) }) },
);

/** The rules of docs/sessions.md, with no cache, store or node. */
class Model {
  now = 0;
  sessions = [];
  banned = new Set();

  stateOf(session) {
    if (session.ended) return session.ended;
    return this.now >= Math.min(session.usedAt + idle, session.startedAt + absolute) ? "session_ended" : "ok";
  }
  liveOf(name) {
    return this.sessions.filter((session) => session.name === name && this.stateOf(session) === "ok");
  }
  login(name) {
    for (const old of this.liveOf(name).slice(0, -(perUser - 1))) old.ended = "session_replaced";
    this.sessions.push({ name, startedAt: this.now, usedAt: this.now });
    return this.sessions.at(-1);
  }
  use({ session, issuedAt }) {
    if (this.now >= issuedAt + lifetime + leeway) return "token_expired";
    const state = this.stateOf(session);
    if (state === "ok") session.usedAt = this.now;
    return state;
  }
  refresh({ session, successor }) {
    if (this.stateOf(session) === "ok" && successor && this.now - successor.issuedAt > grace)
      session.ended = "session_ended";
    return this.use({ session, issuedAt: this.now });
  }
}

async function play(actions, seen) {
  const sessions = { idleTimeout: idle / 1000, absoluteTimeout: absolute / 1000, limit: { perUser } };
  const { nodes, login, users, clock } = await openNodes({ sessions, tokens: { lifetime: lifetime / 1000 } }, 3);
  const model = new Model();
  const pairs = [];
  const agree = (kind, actual, expected) => {
    expect(actual).toBe(expected);
    seen.add(`${kind} ${actual}`);
  };

  for (const { kind, user: name, ms, ...at } of actions) {
    const security = nodes[at.node];
    const pair = pairs.at(-1 - (at.pick % Math.min(pairs.length, 6)));
    if (kind === "step") {
      clock.step(ms);
      model.now += ms;
    } else if (kind === "login") {
      const attempt = login(name, {}, security);
      agree(kind, await outcome(attempt), model.banned.has(name) ? "account_disabled" : "ok");
      if (!model.banned.has(name)) pairs.push({ ...(await attempt), session: model.login(name), issuedAt: model.now });
    } else if (name) {
      if (kind === "toggleRole") users[name].roles = users[name].roles.length > 0 ? [] : ["reader"];
      else users[name].status = kind === "ban" ? "banned" : "active";
      if (kind === "ban") for (const session of model.liveOf(name)) session.ended = "session_ended";
      if (kind !== "toggleRole") model.banned[kind === "ban" ? "add" : "delete"](name);
      await security.invalidate({ realm: "table", id: name });
    } else if (pair && kind === "logout") {
      await security.logout(pair.accessToken);
      pair.session.ended = "session_ended";
    } else if (pair && kind === "use") {
      const [attempt, expected] = [security.authenticate(pair.accessToken), model.use(pair)];
      agree(kind, await outcome(attempt), expected);
      if (expected === "ok") expect((await attempt).hasRole("reader")).toBe(users[pair.session.name].roles.length > 0);
    } else if (pair) {
      const [attempt, expected] = [security.refresh(pair.refreshToken), model.refresh(pair)];
      agree(kind, await outcome(attempt), expected);
      if (expected === "ok" && !pair.successor) {
        pair.successor = { ...(await attempt), session: pair.session, issuedAt: model.now };
        pairs.push(pair.successor);
      }
      if (expected === "ok") expect((await attempt).refreshToken).toBe(pair.successor.refreshToken);
    }
    await settle();
  }
  await Promise.all(nodes.map((security) => security.close()));
}

test("random logins, refreshes, logouts, bans and clock steps on three nodes agree with a simple model", async () => {
  const seen = new Set();
  const property = fc.asyncProperty(fc.array(action, { minLength: 20, maxLength: 80, size: "max" }), (actions) =>
    play(actions, seen),
  );
  await fc.assert(property, { seed: 20_240_501, numRuns: 80 });
  const ends = ["ok", "session_ended", "session_replaced"];
  expect([...seen].sort()).toEqual([
    "login account_disabled",
    "login ok",
    ...ends.map((end) => `refresh ${end}`),
    ...[...ends, "token_expired"].map((end) => `use ${end}`),
  ]);
});
