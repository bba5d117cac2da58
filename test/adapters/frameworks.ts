import "reflect-metadata";
import { getRequestListener } from "@hono/node-server";
import * as nest from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { ExpressAdapter } from "@nestjs/platform-express";
import { FastifyAdapter } from "@nestjs/platform-fastify";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import * as forExpress from "otemon/express";
import * as forFastify from "otemon/fastify";
import * as forHono from "otemon/hono";
import * as forNest from "otemon/nest";
import * as forNode from "otemon/node";
import { clientFor, listen } from "../support/http.js";

// Each builds the same application from `routes`: [{ method?, path, requirement?, handle(subject, params, body) }].
// `parser` puts the body parser "before" or "after" the guard; `other` flips each of the router's path settings.

const onExpress =
  (express) =>
  async (security, routes, { parser = "after", mount, other, groups }) => {
    const app = express().set("strict routing", other).set("case sensitive routing", other).set("env", "test");
    const router = mount ? express.Router() : app;
    const parsers = [express.json(), express.urlencoded({ extended: false })];
    if (parser === "before") router.use(parsers);
    router.use(forExpress.guard(security, { routes: groups }));
    if (parser === "after") router.use(parsers);
    for (const { method = "GET", path, requirement, handle } of routes) {
      router[method.toLowerCase()](path, requirement ? [forExpress.requires(requirement)] : [], (req, res, next) => {
        const result = handle(req.subject, req.params, req.body);
        // Express 4 does not catch a rejection.
        if (result instanceof Promise) result.then((value) => res.json(value), next);
        else res.json(result);
      });
    }
    if (mount) app.use(mount, router);
    return listen(app);
  };

const lenient = {
  caseSensitive: false,
  ignoreTrailingSlash: true,
  ignoreDuplicateSlashes: true,
  useSemicolonDelimiter: true,
};

async function onFastify(security, routes, { mount, other, groups }) {
  const app = Fastify({ routerOptions: other ? lenient : {}, forceCloseConnections: true });
  const build = async (scope) => {
    await scope.register(forFastify.guard(security, { routes: groups }));
    for (const { method = "GET", path, requirement, handle } of routes) {
      const onRequest = requirement ? [forFastify.requires(requirement)] : [];
      scope.route({ method, url: path, onRequest, handler: (req) => handle(req.subject, req.params, req.body) });
    }
  };
  await (mount ? app.register(build, { prefix: mount }) : build(app));
  await app.listen({ port: 0, host: "127.0.0.1" });
  return { ...clientFor(app.server.address().port), close: () => app.close() };
}

async function onHono(security, routes, { parser, mount, other, groups }) {
  const app = new Hono({ strict: !other }).basePath(mount ?? "/");
  const bodyOf = (c) => (c.req.method === "POST" ? c.req.json().catch(() => undefined) : undefined);
  if (parser === "before") {
    app.use(async (c, next) => {
      await bodyOf(c);
      await next();
    });
  }
  app.use(forHono.guard(security, { routes: groups }));
  app.onError((_error, c) => c.text("the application's own 500", 500));
  for (const { method = "GET", path, requirement, handle } of routes) {
    app.on(method, path, ...(requirement ? [forHono.requires(requirement)] : []), async (c) =>
      Response.json(await handle(c.get("subject"), c.req.param(), await bodyOf(c))),
    );
  }
  return listen(getRequestListener(app.fetch, { overrideGlobalObjects: false }));
}

export async function startNest(adapter, metadata, prepare = () => {}) {
  class AppModule {}
  nest.Module(metadata)(AppModule);
  const app = await NestFactory.create(AppModule, adapter, {
    logger: false,
    abortOnError: false,
    forceCloseConnections: true,
  });
  prepare(app);
  await app.listen(0, "127.0.0.1");
  return { ...clientFor(app.getHttpServer().address().port), close: () => app.close() };
}

export const nestPlatforms = {
  Express: (other) => new ExpressAdapter(express5().set("strict routing", other).set("case sensitive routing", other)),
  Fastify: (other) => new FastifyAdapter(other ? { routerOptions: lenient } : {}),
};

const onNest =
  (platform) =>
  (security, routes, { other, groups }) => {
    class Routes {}
    for (const [index, { method = "GET", path, requirement, handle }] of routes.entries()) {
      const name = `route${index}`;
      Routes.prototype[name] = (subject, params, body) => handle(subject, params, body);
      [forNest.CurrentSubject(), nest.Param(), nest.Body()].forEach(
        (decorate, at) => void decorate(Routes.prototype, name, at),
      );
      const decorators = [nest.RequestMapping({ path, method: nest.RequestMethod[method] }), nest.HttpCode(200)];
      if (requirement) decorators.push(nest.UseGuards(forNest.requires(requirement)));
      nest.applyDecorators(...decorators)(
        Routes.prototype,
        name,
        Object.getOwnPropertyDescriptor(Routes.prototype, name),
      );
    }
    nest.Controller()(Routes);
    return startNest(platform(other), {
      imports: [forNest.OtemonModule.forRoot(security, { routes: groups })],
      controllers: [Routes],
    });
  };

/** The router is as loose as one written by hand tends to be. */
function onNode(security, routes, { other, groups }) {
  const table = routes.map(({ method = "GET", path, requirement, handle }) => {
    const handler = async (req, res) => {
      const body =
        req.method === "POST" ? JSON.parse(Buffer.concat(await req.toArray()).toString() || "null") : undefined;
      const result = await handle(req.subject, req.params, body);
      res.setHeader("content-type", "application/json").end(JSON.stringify(result));
    };
    const pattern = new RegExp(`^${path.replace(/:(\w+)/g, "(?<$1>[^/]+)")}/?$`, other ? "i" : "");
    return { method, pattern, handler: requirement ? forNode.requires(requirement, handler) : handler };
  });
  const router = (req, res) => {
    const path = decodeURIComponent(new URL(req.url, "http://localhost").pathname);
    const found = table.find(
      ({ method, pattern }) => method === req.method.replace("HEAD", "GET") && pattern.test(path),
    );
    if (!found) return res.writeHead(404).end();
    req.params = { ...found.pattern.exec(path).groups };
    return found.handler(req, res);
  };
  return listen(forNode.guard(security, router, { routes: groups }));
}

export const frameworks = [
  { name: "Express 5", start: onExpress(express5), mounts: true },
  { name: "Express 4", start: onExpress(express4), mounts: true },
  { name: "Fastify", start: onFastify, mounts: true },
  { name: "Hono", start: onHono, mounts: true },
  { name: "NestJS on Express", start: onNest(nestPlatforms.Express) },
  { name: "NestJS on Fastify", start: onNest(nestPlatforms.Fastify) },
  { name: "node:http", start: onNode },
];
