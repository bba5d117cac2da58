import express from "express";
import { createSecurity, memoryRealm } from "otemon";
import { guard, refusals, requires } from "otemon/express";
import { expect, onTestFinished, test } from "vitest";
import { securityFor, serve } from "../support/http.js";

test("the Express example lets danny in and keeps smith out, however he spells the path", async () => {
  const security = await createSecurity({
    realms: [
      memoryRealm({
        users: { smith: { password: "smith123", roles: ["user"] }, danny: { password: "danny123", roles: ["admin"] } },
        roles: { user: ["view"], admin: ["view", "edit"] },
      }),
    ],
    rules: `
      /edit          = authc, perms[edit]
      /admin/**      = authc, roles[admin]
      PUT /docs/{id} = authc, perms[doc:edit:{id}]
      /**            = anon`,
  });
  onTestFinished(() => security.close());

  const app = express();
  app.use(guard(security));
  app.get("/report", requires({ permissions: ["view", "edit"] }), (req, res) => res.json(req.subject.principal));
  app.get(["/edit", "/admin/hello"], (_req, res) => res.send("hello"));

  const client = await serve(app);
  const [smith, danny] = [await client.headersOf("smith"), await client.headersOf("danny")];
  for (const path of ["/edit", "/admin/hello", "/report", "/ADMIN/hello", "/admin/hello/"]) {
    const statuses = await Promise.all([smith, danny, {}].map(async (who) => (await client.get(path, who)).status));
    expect(statuses, path).toEqual([403, 200, 401]);
  }
  expect((await client.get("/report", danny)).body).toMatchObject({ username: "danny" });
  expect((await client.send("PUT", "/docs/1", { headers: danny })).status).toBe(403);

  expect((await client.post("/auth/logout", { headers: danny })).status).toBe(204);
  expect((await client.get("/edit", danny)).status).toBe(401);
});

test("`refusals` answers a failed check ahead of an application's catch-all error handler", async () => {
  const app = express().use(guard(await securityFor()));
  app.get("/", (req) => req.subject.checkRole("admin"));
  app.use(refusals, (_error, _req, res, _next) => res.status(500).end());
  const client = await serve(app);
  expect((await client.get("/", await client.headersOf("smith"))).body.code).toBe("forbidden");
});

test("the rules see a path as earlier middleware has rewritten it", async () => {
  const app = express().use((req, _res, next) => {
    req.url = req.url.replace("/v1", "");
    next();
  });
  app.use(guard(await securityFor({ rules: ["/admin = authc", "/** = anon"] })));
  app.get("/admin", (_req, res) => res.end());
  expect((await (await serve(app)).get("/v1/admin")).status).toBe(401);
});

test("`requires` without the guard lets nobody in", async () => {
  const app = express().set("env", "test");
  app.get("/", requires({ guest: true }), (_req, res) => res.end());
  expect((await (await serve(app)).get("/")).status).toBe(500);
});

test.each([
  { permission: ["edit"] },
  { roles: [] },
  { roles: "admin" },
  { roles: undefined },
  { authenticated: false },
  { permissions: [""] },
  { guest: true, user: true },
])("the requirement %j is refused at start-up", (requirement) =>
  expect(() => requires(requirement)).toThrow(expect.objectContaining({ code: "invalid_config" })),
);

test("a forgotten await is named", async () => {
  expect(() => guard(Promise.resolve())).toThrow(/await/);
});
