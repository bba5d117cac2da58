import "reflect-metadata";
import * as nest from "@nestjs/common";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import * as forExpress from "otemon/express";
import * as forFastify from "otemon/fastify";
import * as forHono from "otemon/hono";
import { OtemonModule, RequiresRoles } from "otemon/nest";
import { headersFor } from "otemon/testing";
import { describe, expect, onTestFinished, test } from "vitest";
import { securityFor, serve, steppedClock } from "../support/http.js";
import { nestPlatforms, startNest } from "./frameworks.js";

/** The statuses that a guest, a user and an administrator get. */
const statusesOf = (security, get) =>
  Promise.all(
    [{}, headersFor(security), headersFor(security, { roles: ["admin"] })].map(
      async (headers) => (await get(headers)).status,
    ),
  );

describe.each([
  ["Express 4", express4],
  ["Express 5", express5],
])("%s", (_name, express) => {
  test("judges a rewritten path under a mount prefix, also in absolute form", async () => {
    const security = await securityFor({ rules: ["/api/admin = roles[admin]", "/** = anon"] });
    const app = express().use((req, _res, next) => {
      req.url = req.url.replace("/en/", "/");
      next();
    });
    app.use("/api", forExpress.guard(security)).get("/api/admin", (_req, res) => res.end());
    const { get, origin } = await serve(app);
    for (const target of ["/en/api/admin", `${origin}/en/api/admin`]) {
      expect(await statusesOf(security, (headers) => get(target, headers)), target).toEqual([401, 403, 200]);
    }
  });

  test("keeps a response with new tokens out of caches, whatever the handler says", async () => {
    const clock = steppedClock();
    const app = express().use(forExpress.guard(await securityFor({ clock })));
    app.get("/set", (_req, res) => res.set("Cache-Control", "public").end());
    app.get("/head", (_req, res) => res.writeHead(200, { "Cache-Control": "public" }).end());
    const client = await serve(app);
    const cookie = await client.cookieOf("smith");
    expect((await client.get("/set", cookie)).headers["cache-control"]).toBe("public");
    clock.advance(1000);
    for (const path of ["/set", "/head"])
      expect((await client.get(path, cookie)).headers["cache-control"], path).toBe("no-store");
  });
});

describe("Fastify", () => {
  test("keeps a response with a renewed token out of caches, whatever the handler says", async () => {
    const clock = steppedClock();
    const security = await securityFor({ clock, sessions: { renew: { after: "1h" } } });
    const app = await Fastify().register(forFastify.guard(security));
    app.get("/", (_request, reply) => reply.header("cache-control", "public").send());
    await app.ready();
    const client = await serve(app.routing);
    const headers = await client.headersOf("smith");
    clock.advance(1000);
    expect((await client.get("/", headers)).headers).toMatchObject({
      "cache-control": "no-store",
      "x-renewed-token": expect.any(String),
    });
  });

  test("serves its routes under the prefix that it was given, and under no other", async () => {
    const security = await securityFor({ rules: ["/edit = authc", "/** = anon"] });
    const app = await Fastify().register(forFastify.guard(security), { prefix: "/api" });
    app.get("/docs/edit", () => "open");
    const statuses = ["/api/auth/sign-in", "/other/auth/sign-in", "/docs/edit"].map(
      async (url) => (await app.inject(url)).statusCode,
    );
    expect(await Promise.all(statuses)).toEqual([200, 404, 200]);
  });

  test("guards a not-found handler, and routes that were registered ahead of it", async () => {
    const security = await securityFor({ rules: "/** = roles[admin]" });
    const app = Fastify();
    await app.register(
      async (scope) => void scope.get("/early", () => "early").setNotFoundHandler((_req, reply) => reply.send("page")),
      { prefix: "/app" },
    );
    await app.register(forFastify.guard(security));
    await app.ready();
    const { get } = await serve(app.routing);
    for (const path of ["/app/early", "/app/other"]) {
      expect(await statusesOf(security, (headers) => get(path, headers)), path).toEqual([401, 403, 200]);
    }
  });
});

test("Hono's own getPath cannot lead past a rule", async () => {
  const security = await securityFor({ rules: ["/admin = roles[admin]", "/** = anon"] });
  const app = new Hono({ getPath: ({ url }) => new URL(url).pathname.replace(/^\/en\//, "/") });
  app.use(forHono.guard(security)).get("/admin", (c) => c.text("ok"));
  expect(await statusesOf(security, (headers) => app.request("/en/admin?a=1", { headers }))).toEqual([401, 403, 200]);
});

describe.each(Object.keys(nestPlatforms))("NestJS on %s", (platform) => {
  /** A controller whose `hello` has these decorators, the innermost first. */
  function controllerWith(...decorators) {
    class Admin {
      hello() {
        return {};
      }
    }
    const descriptor = Object.getOwnPropertyDescriptor(Admin.prototype, "hello");
    for (const decorate of decorators) decorate(Admin.prototype, "hello", descriptor);
    Object.defineProperty(Admin.prototype, "hello", descriptor);
    nest.Controller("admin")(Admin);
    return Admin;
  }

  async function start(rules, controller, prepare, modules = []) {
    const security = await securityFor({ rules });
    const metadata = { imports: [...modules, OtemonModule.forRoot(security)], controllers: [controller] };
    const app = await startNest(nestPlatforms[platform](), metadata, prepare);
    onTestFinished(app.close);
    return (path, method = "GET") => statusesOf(security, (headers) => app.send(method, path, { headers }));
  }

  const versioning = { type: nest.VersioningType.URI, defaultVersion: "1" };

  test.each([
    ["/api/admin/hello", (app) => app.setGlobalPrefix("api")],
    ["/v1/admin/hello", (app) => app.enableVersioning(versioning)],
    ["/api/v1/admin/hello", (app) => app.setGlobalPrefix("/api/").enableVersioning(versioning)],
  ])("rules that leave out the prefix of %s still guard it", async (path, prepare) => {
    const statusesAt = await start(
      ["/admin/** = roles[admin]", "/** = anon"],
      controllerWith(nest.Get("hello")),
      prepare,
    );
    expect(await statusesAt(path)).toEqual([401, 403, 200]);
  });

  test("rules that leave out the prefix also judge the method that a write asks to be taken for", async () => {
    const statusesAt = await start(
      ["DELETE /admin/** = roles[admin]", "/** = anon"],
      controllerWith(nest.Post("hello")),
      (app) => app.setGlobalPrefix("api"),
    );
    expect(await statusesAt("/api/admin/hello", "POST")).toEqual([201, 201, 201]);
    expect(await statusesAt("/api/admin/hello?_method=DELETE", "POST")).toEqual([401, 403, 201]);
  });

  test("middleware that answers by itself is behind the rules", async () => {
    const answer = (_req, res) => res.end("secret");
    class Files {
      configure(consumer) {
        consumer.apply(answer).forRoutes("files");
      }
    }
    nest.Module({})(Files);
    const rules = "/** = roles[admin]";
    const statusesAt = await start(rules, controllerWith(), (app) => app.use("/queues", answer), [Files]);
    for (const path of ["/queues", "/files"]) expect(await statusesAt(path), path).toEqual([401, 403, 200]);
  });

  test("rules that name the global prefix are taken as they are", async () => {
    const rules = ["/api/admin/hello = anon", "/** = noAccess"];
    const statusesAt = await start(rules, controllerWith(nest.Get("hello")), (app) => app.setGlobalPrefix("api"));
    expect(await statusesAt("/api/admin/hello")).toEqual([200, 200, 200]);
  });

  test("a decorator holds under another that wraps the method", async () => {
    const traced = (_target, _name, descriptor) => {
      const inner = descriptor.value;
      descriptor.value = function wrapper(...args) {
        return inner.apply(this, args);
      };
    };
    const statusesAt = await start("/** = anon", controllerWith(RequiresRoles("admin"), traced, nest.Get("hello")));
    expect(await statusesAt("/admin/hello")).toEqual([401, 403, 200]);
  });

  test("a class's decorator binds a message handler, which no HTTP guard sees", async () => {
    const Admin = RequiresRoles("admin")(controllerWith(nest.SetMetadata("microservices:pattern", ["hello"])));
    await start("/** = anon", Admin);
    expect(() => new Admin().hello()).toThrow(expect.objectContaining({ code: "token_missing" }));
  });
});
