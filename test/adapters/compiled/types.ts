// Compiled but never run: each framework's request has a typed subject, and `requires` fits where its docs put it.
import { createServer } from "node:http";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import * as forExpress from "../../../src/adapters/express.js";
import * as forFastify from "../../../src/adapters/fastify.js";
import * as forHono from "../../../src/adapters/hono.js";
import * as forNode from "../../../src/adapters/node.js";
import { permission, type Security } from "../../../src/index.js";

declare const security: Security;

express()
  .use(forExpress.guard(security))
  .get(
    "/docs/:id",
    forExpress.requires({ permissions: (req) => [permission`doc:${req.params.id ?? ""}`] }),
    (req, res) => {
      req.params.id satisfies string;
      // @ts-expect-error a guest has no principal
      res.json(req.subject.principal.id);
    },
  )
  .use(forExpress.refusals);

Fastify()
  .register(forFastify.guard(security))
  .get<{ Params: { id: string } }>("/docs/:id", { onRequest: forFastify.requires() }, (request) => {
    request.params.id satisfies string;
    // @ts-expect-error a guest has no principal
    return request.subject.principal.id;
  });

new Hono()
  .use(forHono.guard(security))
  .get("/docs/:id", forHono.requires({ roles: ["admin"] }), (c) => {
    c.req.param("id") satisfies string;
    // @ts-expect-error a guest has no principal
    return c.text(c.get("subject").principal.id);
  })
  .onError((error, c) => forHono.refusal(error, c) ?? c.text("failed", 500));

createServer(
  forNode.guard(
    security,
    forNode.requires({}, (req, res) => res.end(req.subject.principal?.id)),
  ),
);

// @ts-expect-error there is no such part
forExpress.requires({ permission: ["view"] });
