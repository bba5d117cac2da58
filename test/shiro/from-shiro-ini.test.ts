import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createSecurity, fromShiroIni } from "otemon";
import { describe, expect, onTestFinished, test } from "vitest";

const { cases } = JSON.parse(readFileSync(new URL("../fixtures/shiro/ini-realm.json", import.meta.url), "utf8"));

async function open(text, options = {}) {
  const logged = [];
  const logger = { debug() {}, info() {}, error() {}, warn: (...parts) => logged.push(JSON.stringify(parts)) };
  const security = await createSecurity({ ...fromShiroIni(text, options), logger, throttle: false });
  onTestFinished(() => security.close());
  return { security, logged };
}

const tryLogin = (security, username, password) =>
  security.login({ username, password }).then(
    ({ subject }) => subject,
    (error) => {
      if (error.code !== "invalid_credentials") throw error;
    },
  );

describe("Shiro's IniRealm", () => {
  test.each(cases)("case %# gives Shiro's answers", async ({ text, checks }) => {
    const { security } = await open(text);
    // Some cases never say a user's password, and all of theirs are the first item of a plain line.
    const passwordOf = (user) =>
      checks.find((check) => check.user === user && check.authenticated)?.password ??
      new RegExp(`^${user} = (\\w+)`, "m").exec(text)?.[1];
    for (const check of checks) {
      const subject = await tryLogin(security, check.user, check.password ?? passwordOf(check.user) ?? "unknown");
      if ("password" in check) expect({ ...check, authenticated: subject !== undefined }).toEqual(check);
      else if (check.user === "nobody") expect(subject).toBeUndefined();
      else if ("role" in check) expect({ ...check, has: subject.hasRole(check.role) }).toEqual(check);
      else expect({ ...check, permitted: subject.isPermitted(check.permission) }).toEqual(check);
    }
  });
});

test("a file's matcher, users, roles and rules decide requests", async () => {
  const { security, logged } = await open(`[main]
    m = org.apache.shiro.authc.credential.Sha256CredentialsMatcher
    iniRealm.credentialsMatcher = $m
    authc.loginUrl = /login
    [users]
    __proto__ = ${hash("sha256", "secret")}, editor
    [roles]
    editor = DOC:edit:7
    [urls]
    PUT /docs/{id} = authc, perms[doc:edit:{id}]
    /** = anon`);
  expect(await tryLogin(security, "__proto__", hash("sha256", "secret"))).toBeUndefined();
  const subject = await tryLogin(security, "__proto__", "secret");
  expect(subject.principal).toMatchObject({ realm: "iniRealm", username: "__proto__" });
  expect(await security.decide({ method: "PUT", path: "/docs/7" }, subject)).toMatchObject({ allowed: true });
  expect(await security.decide({ method: "PUT", path: "/docs/8" }, subject)).toMatchObject({ status: 403 });
  expect(await security.decide({ method: "GET", path: "/docs/8" })).toMatchObject({ allowed: true });
  expect(logged.filter((entry) => entry.includes("line"))).toEqual([]);
});

test("keeps Shiro's defaults, and without [urls] everything needs a login", async () => {
  const text = "[users]\nann = secret";
  expect(fromShiroIni(text)).toMatchObject({ strategy: "at-least-one", caseSensitive: false });
  expect(fromShiroIni(text).rules).toBeUndefined();
  expect(fromShiroIni(text).http).toBeUndefined();
  const { security } = await open(text);
  expect(await security.decide({ method: "GET", path: "/" })).toMatchObject({ status: 401 });
});

test("an unused [main] line is logged by its number, without its value", async () => {
  const { logged } = await open("[main]\n\nds.password = hunter2\n[users]\nann = secret", { source: "shiro.ini" });
  expect(logged.join()).toContain("shiro.ini, line 3: ds.password is ignored");
  expect(logged.join()).not.toContain("hunter2");
});

test("a wrong rule is refused with its line in the file", async () => {
  const text = "[users]\nann = secret\n\n[urls]\n/a = authc, \\\n  roles[x]\n# note\n/b = autch";
  await expect(open(text)).rejects.toMatchObject({
    code: "invalid_config",
    message: expect.stringMatching(/line 8\b/),
  });
});
