// One route on one framework, behind one of the guards. The frameworks are the copies that the package itself uses.
import { once } from "node:events";
import { appOptions, offer } from "../lib/child.js";
import { guards } from "./guards.js";

const frameworks = {
  async express(install) {
    const app = (await import("express")).default();
    await install(app);
    app.get("/api/docs/:id", (request, response) => response.json({ id: request.params.id, ok: true }));
    return app.listen(0, "127.0.0.1");
  },
  async fastify(install) {
    const app = (await import("fastify")).default();
    await install(app);
    app.get("/api/docs/:id", (request, reply) => void reply.send({ id: request.params.id, ok: true }));
    await app.listen({ port: 0, host: "127.0.0.1" });
    return app.server;
  },
  async hono(install) {
    const [{ Hono }, { serve }] = await Promise.all([import("hono"), import("@hono/node-server")]);
    const app = new Hono();
    await install(app);
    app.get("/api/docs/:id", (c) => c.json({ id: c.req.param("id"), ok: true }));
    return serve({ fetch: app.fetch, port: 0, hostname: "127.0.0.1" });
  },
};

const { framework, guard, users } = appOptions();
const { credentials, [framework]: install } = await guards[guard](users);
const server = await frameworks[framework](install);
server.keepAliveTimeout = 125_000;
if (!server.listening) await once(server, "listening");
offer({ port: server.address().port, credentials });
