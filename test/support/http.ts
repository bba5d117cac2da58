import { once } from "node:events";
import { createServer, request } from "node:http";
import { createSecurity, memoryRealm } from "otemon";
import { guard } from "otemon/node";
import { onTestFinished } from "vitest";

export const quietLogger = { debug() {}, info() {}, warn() {}, error() {} };

export const people = {
  users: { smith: { password: "smith123", roles: ["user"] }, danny: { password: "danny123", roles: ["admin"] } },
  roles: { user: ["view"], admin: ["view", "edit"] },
};

/** What a browser sends when it loads a page. */
export const asPage = { accept: "text/html,application/xhtml+xml,*/*;q=0.8" };

export const bearer = (token) => ({ authorization: `Bearer ${token}` });

/** A clock that starts at the real time and moves only when told to. */
export function steppedClock() {
  let now = Date.now();
  return Object.assign(() => new Date(now), { advance: (seconds) => (now += seconds * 1000) });
}

/** A client for a server on this machine. Unlike `fetch`, it sends a target exactly as it is spelt and follows no redirect. */
export function clientFor(port) {
  const send = (method, path, { headers = {}, json, form, body } = {}) =>
    new Promise((resolve, reject) => {
      const payload = json === undefined ? (form ? new URLSearchParams(form).toString() : body) : JSON.stringify(json);
      const type = json === undefined ? form && "application/x-www-form-urlencoded" : "application/json";
      const all = { ...(type && { "content-type": type }), ...headers };
      request({ host: "127.0.0.1", port, method, path, headers: all, agent: false }, async (response) => {
        const text = Buffer.concat(await response.toArray().catch(() => [])).toString();
        const { statusCode: status, headers, complete } = response;
        const isJson = text !== "" && /json/.test(headers["content-type"] ?? "");
        const cookie = headers["set-cookie"]?.[0].split(";")[0];
        resolve({ status, headers, text, complete, cookie, body: isJson ? JSON.parse(text) : undefined });
      })
        .on("error", reject)
        .end(payload);
    });
  const post = (path, options) => send("POST", path, options);
  const login = async (username, more = {}) =>
    post("/auth/login", { json: { username, password: `${username}123`, ...more } });
  return {
    port,
    origin: `http://127.0.0.1:${port}`,
    send,
    post,
    login,
    get: (path, headers) => send("GET", path, { headers }),
    headersOf: async (username, more) => bearer((await login(username, more)).body.access_token),
    cookieOf: async (username, more) => ({ cookie: (await login(username, { ...more, cookie: true })).cookie }),
  };
}

/** Serves a request listener, such as an Express app, on a free port. */
export async function listen(listener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  const close = async () => {
    server.closeAllConnections();
    await new Promise((resolve) => server.close(resolve));
  };
  return { ...clientFor(server.address().port), close };
}

/** As `listen`, until the end of the current test. */
export async function serve(listener) {
  const served = await listen(listener);
  onTestFinished(served.close);
  return served;
}

/** A `Security` that is closed at the end of the current test. */
export async function securityFor(options = {}) {
  const security = await createSecurity({ realms: [memoryRealm(people)], logger: quietLogger, ...options });
  onTestFinished(() => security.close());
  return security;
}

const sayWho = (req, res) =>
  res
    .setHeader("content-type", "application/json")
    .end(JSON.stringify({ user: req.subject.principal?.username ?? null }));

/** A guarded `node:http` server for the current test, whose application names the user at every path. */
export async function guarded(options = {}, { handler = sayWho, routes } = {}) {
  const security = await securityFor(options);
  const denials = [];
  security.on("denial", (event) => denials.push(event));
  return { ...(await serve(guard(security, handler, { routes }))), security, denials };
}

/** The people's realm, with a switch that takes it down. */
export function realmWithOutage() {
  const inner = memoryRealm(people);
  const state = { isDown: false };
  const failing =
    (name) =>
    (...args) => {
      if (state.isDown) throw new Error("the database is down");
      return inner[name](...args);
    };
  return { state, realm: { ...inner, authenticate: failing("authenticate"), load: failing("load") } };
}
