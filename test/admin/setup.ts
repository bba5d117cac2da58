import { once } from "node:events";
import { createServer } from "node:http";
import { adminRoutes } from "otemon/admin";
import { guard } from "otemon/node";
import { onTestFinished } from "vitest";
import { freshNode, password, passwordHash } from "../directory/setup.js";

export async function listen(listener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** A service with the management API. `admin` calls it as the first admin, and `as(user)` as a new user. */
export async function startApi(engine = "sqlite", { adminOptions, ...options } = {}) {
  const node = await freshNode(engine, options);
  const { directory, security } = node;
  const routes = [adminRoutes(directory, adminOptions)];
  const url = await listen(guard(security, (_, response) => response.end("the application"), { routes }));

  /** A path without a leading slash is under /auth/admin. */
  const withToken = (token) => async (method, path, body, headers) => {
    const response = await fetch(url + (path.startsWith("/") ? path : `/auth/admin/${path}`), {
      method,
      redirect: "manual",
      headers: { ...(token && { authorization: `Bearer ${token}` }), "content-type": "application/json", ...headers },
      body: typeof body === "object" ? JSON.stringify(body) : body,
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  };

  async function logIn(username, loginOptions) {
    const { accessToken, subject } = await security.login({ username, password }, loginOptions);
    return Object.assign(withToken(accessToken), { id: subject.principal.id, sessionId: subject.sessionId });
  }

  let made = 0;
  async function as(user) {
    const { username } = await directory.users.create({ username: `user${++made}`, passwordHash, ...user });
    return logIn(username);
  }

  await directory.ensureFirstAdmin({ password });
  return { ...node, url, admin: await logIn("admin"), guest: withToken(undefined), as, logIn, withToken };
}

export const statusOf = async (reply) => (await reply).status;
