import { createSecurity, fromShiroIni, PermissionSet } from "otemon";
import { expect, onTestFinished, test } from "vitest";

const logger = { debug() {}, info() {}, warn() {}, error() {} };

async function statusFor(path, ...rules) {
  const text = ["[users]", "ann = secret, a", "[roles]", "a = view", "[urls]", ...rules].join("\n");
  const security = await createSecurity({ ...fromShiroIni(text), logger });
  onTestFinished(() => security.close());
  const { subject } = await security.login({ username: "ann", password: "secret" });
  const { allowed, status } = await security.decide({ method: "GET", path }, subject);
  return allowed ? "allowed" : status;
}

test("a path that no rule matches is refused", async () => {
  expect(await statusFor("/a", "/a = authc")).toBe("allowed");
  expect(await statusFor("/b", "/a = authc")).toBe(403);
});

test.each(["/ADMIN", "/admin/"])("%s must pass the rule of /admin too", async (path) => {
  expect(await statusFor(path, "/admin = roles[admin]", "/** = anon")).toBe(403);
});

test("each use of a repeated filter counts", async () => {
  expect(await statusFor("/x", "/x = roles[admin], roles[a]")).toBe(403);
  expect(await statusFor("/x", "/x = roles[a], roles[admin]")).toBe(403);
});

test.each(["/x = roles", "/x = roles[]", "/x = perms[]", "/x = roles[admin,]", "/a%20b = anon", "/{a}.js = anon"])(
  "%s is refused by its line",
  async (rule) => {
    await expect(statusFor("/x", rule)).rejects.toThrow(/line 6\b/);
  },
);

test('roles["a,b"] stays two roles', async () => {
  expect(await statusFor("/x", '/x = roles["a,a"]')).toBe("allowed");
  expect(await statusFor("/x", '/x = roles["a,b"]')).toBe(403);
});

test("permissions are case-sensitive, except from an INI file", async () => {
  expect(new PermissionSet(["view"]).implies("VIEW")).toBe(false);
  expect(await statusFor("/x", "/x = perms[VIEW]")).toBe("allowed");
});
