// Each guard gives the request headers of its users, and how it is installed on each framework that it serves.
import { createSecretKey, randomBytes, randomUUID } from "node:crypto";
import { bearer } from "../lib/load.js";
import { audience, issuer, roles, rolesOf, rulesOf, username } from "../lib/site.js";
import { range } from "../lib/stats.js";

async function otemon(users) {
  const { createSecurity } = await import("../../dist/index.js");
  const accounts = range(users, (index) => ({ id: randomUUID(), username: username(index), roles: rolesOf(index) }));
  const byId = new Map(accounts.map((account) => [account.id, account]));
  // No passwords, since the logins only prepare the measurement.
  const realm = {
    name: "local",
    roles,
    supports: () => true,
    authenticate: ({ id }) => byId.get(id),
    load: ({ id }) => byId.get(id),
  };
  const security = await createSecurity({ realms: [realm], rules: rulesOf(50), tokens: { issuer, audience } });
  const credentials = [];
  for (const { id } of accounts) credentials.push(bearer((await security.login({ id })).accessToken));
  const guardFor = async (framework) => (await import(`../../dist/adapters/${framework}.js`)).guard(security);
  return {
    credentials,
    express: async (app) => app.use(await guardFor("express")),
    fastify: async (app) => void (await app.register(await guardFor("fastify"))),
    hono: async (app) => app.use(await guardFor("hono")),
  };
}

/** The peers get HS256, their fastest algorithm, and check only the token. */
async function signedTokens(users) {
  const { createSigner } = await import("fast-jwt");
  const secret = randomBytes(32).toString("hex");
  const sign = createSigner({ key: secret, iss: issuer, aud: audience, expiresIn: "15m" });
  return { secret, credentials: range(users, (index) => bearer(sign({ sub: randomUUID(), roles: rolesOf(index) }))) };
}

async function passportJwt(users) {
  const [{ default: passport }, { ExtractJwt, Strategy }] = await Promise.all([
    import("passport"),
    import("passport-jwt"),
  ]);
  const { secret, credentials } = await signedTokens(users);
  // With a KeyObject, jsonwebtoken does not parse the secret again for each token.
  const options = { secretOrKey: createSecretKey(secret, "utf8"), issuer, audience, algorithms: ["HS256"] };
  const jwtFromRequest = ExtractJwt.fromAuthHeaderAsBearerToken();
  passport.use(new Strategy({ ...options, jwtFromRequest }, (payload, done) => done(null, payload)));
  return { credentials, express: (app) => app.use(passport.authenticate("jwt", { session: false })) };
}

async function fastifyJwt(users) {
  const { secret, credentials } = await signedTokens(users);
  const cache = { cache: users * 2, cacheKeyBuilder: (token) => token };
  const verify = { algorithms: ["HS256"], allowedIss: issuer, allowedAud: audience, ...cache };
  async function fastify(app) {
    await app.register(import("@fastify/jwt"), { secret, verify });
    app.addHook("onRequest", (request) => request.jwtVerify());
  }
  return { credentials, fastify };
}

async function honoJwt(users) {
  const { jwt } = await import("hono/jwt");
  const { secret, credentials } = await signedTokens(users);
  const key = await crypto.subtle.importKey("raw", Buffer.from(secret), { name: "HMAC", hash: "SHA-256" }, false, [
    "verify",
  ]);
  const verification = { iss: issuer, aud: audience };
  return { credentials, hono: (app) => app.use(jwt({ secret: key, alg: "HS256", verification })) };
}

const betterAuth = (hasCookieCache) => async (users) => {
  const [{ betterAuth }, { getMigrations }, { fromNodeHeaders }, { default: Sqlite }] = await Promise.all(
    ["better-auth", "better-auth/db/migration", "better-auth/node", "better-sqlite3"].map((name) => import(name)),
  );
  const options = {
    baseURL: "http://127.0.0.1",
    secret: randomBytes(32).toString("hex"),
    database: new Sqlite(":memory:"),
    emailAndPassword: { enabled: true, password: { hash: async () => "unused", verify: async () => false } },
    session: { cookieCache: { enabled: hasCookieCache, maxAge: 900 } },
    rateLimit: { enabled: false },
    telemetry: { enabled: false },
  };
  await (await getMigrations(options)).runMigrations();
  const { api } = betterAuth(options);
  const credentials = [];
  for (const name of range(users, username)) {
    const body = { name, email: `${name}@example.com`, password: "never checked" };
    const { headers } = await api.signUpEmail({ body, returnHeaders: true });
    const cookies = headers.getSetCookie().map((cookie) => cookie.split(";")[0]);
    credentials.push({ cookie: cookies.join("; ") });
  }
  const check = async (request, response, next) =>
    (await api.getSession({ headers: fromNodeHeaders(request.headers) })) ? next() : response.sendStatus(401);
  return { credentials, express: (app) => app.use(check) };
};

/** The least that a guard can do, which shows what the framework's own hook costs. */
async function oneLookUp(users) {
  const { credentials } = await signedTokens(users);
  const known = new Map(credentials.map(({ authorization }, index) => [authorization, index]));
  const knows = ({ headers }) => known.has(headers.authorization);
  return {
    credentials,
    express: (app) => app.use((request, response, next) => (knows(request) ? next() : response.sendStatus(401))),
    fastify: (app) =>
      void app.addHook("onRequest", (request, reply, done) => (knows(request) ? done() : void reply.code(401).send())),
    hono: (app) => app.use(async (c, next) => (known.has(c.req.header("authorization")) ? next() : c.body(null, 401))),
  };
}

const nothing = () => {};

export const guards = {
  "no guard": () => ({ express: nothing, fastify: nothing, hono: nothing }),
  Otemon: otemon,
  "one `Map` look-up": oneLookUp,
  "passport-jwt": passportJwt,
  "@fastify/jwt": fastifyJwt,
  "hono/jwt": honoJwt,
  "Better Auth": betterAuth(false),
  "Better Auth, cookie cache": betterAuth(true),
};
