import { expect, test, vi } from "vitest";
import { days, hours, minutes, openNodes, outcome, seconds, settle } from "../support/security.js";

const longTokens = { lifetime: "60d" };

test("use on any node keeps a session alive, and idleness ends it", async () => {
  const { nodes, login, clock } = await openNodes({ tokens: longTokens, sessions: { idleTimeout: "30m" } }, 2);
  const { accessToken, refreshToken } = await login();
  for (let turn = 0; turn < 6; turn++) {
    clock.step(29 * minutes);
    expect(await outcome(nodes[turn % 2].authenticate(accessToken))).toBe("ok");
    await settle();
  }
  clock.step(30 * minutes);
  for (const node of nodes) expect(await outcome(node.authenticate(accessToken))).toBe("session_ended");
  expect(await outcome(nodes[0].refresh(refreshToken))).toBe("session_ended");
});

test("a request every second writes to the store once a minute", async () => {
  const { security, login, clock, store } = await openNodes();
  const { accessToken } = await login();
  const touch = vi.spyOn(store, "touchSessions");
  for (let second = 0; second < 600; second++) {
    clock.step(seconds);
    await security.authenticate(accessToken);
    await settle();
  }
  expect(touch).toHaveBeenCalledTimes(10);
});

test("no amount of use outlasts the absolute time-out", async () => {
  const { security, login, clock } = await openNodes({ sessions: { idleTimeout: "1h", absoluteTimeout: "2h" } });
  let latest = await login();
  for (const step of [50, 50, 19]) {
    clock.step(step * minutes);
    latest = await security.refresh(latest.refreshToken);
  }
  expect(await outcome(security.authenticate(latest.accessToken))).toBe("ok");
  clock.step(minutes);
  expect(await outcome(security.authenticate(latest.accessToken))).toBe("session_ended");
});

test("a remembered subject passes user but not authc, and never becomes authenticated again", async () => {
  const rules = ["/home = user", "/pay = authc", "/key = fresh[5m]"];
  const { security, login, clock } = await openNodes({ rules, sessions: { idleTimeout: "1h" } });
  const statuses = (subject) =>
    Promise.all(
      ["/home", "/pay", "/key"].map(async (path) => (await security.decide({ method: "GET", path }, subject)).status),
    );
  let latest = await login("ann", { rememberMe: true });
  expect(await statuses(latest.subject)).toEqual([200, 200, 200]);
  clock.step(6 * minutes);
  latest = await security.refresh(latest.refreshToken);
  expect(await statuses(latest.subject)).toEqual([200, 200, 401]);
  for (const pause of [2 * hours, minutes, 20 * days]) {
    clock.step(pause);
    latest = await security.refresh(latest.refreshToken);
    const subject = await security.authenticate(latest.accessToken);
    expect(subject).toMatchObject({ isRemembered: true, isAuthenticated: false });
    expect(await statuses(subject)).toEqual([200, 401, 401]);
  }
  clock.step(10 * days);
  expect(await outcome(security.refresh(latest.refreshToken))).toBe("session_ended");
});

test("a node whose clock is a few seconds behind accepts a new token", async () => {
  const ahead = await openNodes();
  const behind = await openNodes({ store: ahead.store, clock: () => new Date(ahead.clock() - 4 * seconds) });
  const farBehind = await openNodes({ store: ahead.store, clock: () => new Date(ahead.clock() - minutes) });
  const { accessToken } = await ahead.login();
  expect(await outcome(behind.security.authenticate(accessToken))).toBe("ok");
  expect(await outcome(farBehind.security.authenticate(accessToken))).toBe("claim_incorrect");
});
