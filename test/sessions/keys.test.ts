import { generateKeyPair } from "node:crypto";
import { promisify } from "node:util";
import { createLocalJWKSet, jwtVerify } from "jose";
import { memoryStore } from "otemon";
import { Algorithm, JWT } from "otemon/jwt";
import { expect, test, vi } from "vitest";
import { minutes, openNodes, openSecurity, outcome, seconds, tableRealm } from "../support/security.js";

const keyIdOf = ({ accessToken }) => JWT.decode(accessToken).keyId;
const secretKey = Algorithm.HMAC256("a secret of thirty-two bytes, no less");

test.each(["ES256", "RS256", "EdDSA"])(
  "jose verifies an %s token from the key set, as RFC 9068 asks",
  async (algorithm) => {
    const { security, login, clock } = await openNodes({
      keys: { algorithm },
      tokens: { claims: ({ roles }) => ({ roles }) },
    });
    const jwks = await security.keys.jwks();
    const { payload } = await jwtVerify((await login()).accessToken, createLocalJWKSet(jwks), {
      typ: "at+jwt",
      issuer: "otemon",
      audience: "otemon",
      algorithms: [algorithm],
      requiredClaims: ["exp", "sub", "client_id", "iat", "jti"],
      currentDate: clock(),
    });
    expect(payload).toMatchObject({ sub: "ann", realm: "table", roles: ["editor", "reader"] });
    expect(jwks.keys.map((key) => key.d)).toEqual([undefined]);
  },
);

test("the claims hook cannot replace our claims, and its failure ends no older session", async () => {
  let claims = {};
  const { security, login } = await openNodes({
    tokens: { claims: () => claims },
    sessions: { limit: { perUser: 1 } },
  });
  const first = await login();
  claims = { sub: "bob" };
  expect(await outcome(login())).toBe("invalid_config");
  expect(await outcome(security.authenticate(first.accessToken))).toBe("ok");
});

test("nodes that start together agree on one key", async () => {
  const store = memoryStore();
  const nodes = await Promise.all([1, 2, 3, 4].map(() => openSecurity({ store, realms: [tableRealm({})] })));
  const ids = await Promise.all(nodes.map(async (node) => (await node.keys.list()).map(({ id }) => id)));
  expect(ids[0]).toHaveLength(1);
  expect(ids).toEqual(Array(4).fill(ids[0]));
});

test("a node that has not yet heard of a rotation accepts old and new tokens", async () => {
  const store = memoryStore();
  store.feed.watch = undefined;
  const { nodes, login } = await openNodes({ store, maxStaleness: "1h" }, 2);
  const before = await login();
  const rotated = await nodes[0].keys.rotate();
  const after = await login();
  expect([keyIdOf(before) === rotated.id, keyIdOf(after) === rotated.id]).toEqual([false, true]);
  for (const { accessToken } of [after, before]) expect(await outcome(nodes[1].authenticate(accessToken))).toBe("ok");
});

test("a scheduled key is published before it signs, and the old one goes when its tokens have", async () => {
  const { nodes, login, clock } = await openNodes({ keys: { rotateEvery: "1s" } }, 2);
  const statuses = async () => (await nodes[1].keys.list()).map(({ status }) => status);
  const first = await login();
  clock.step(800);
  await vi.waitFor(async () => expect(await statuses()).toEqual(["next", "current"]), 10_000);
  expect(keyIdOf(await login())).toBe(keyIdOf(first));
  clock.step(300);
  expect(await statuses()).toEqual(["current", "retired"]);
  expect(keyIdOf(await login())).not.toBe(keyIdOf(first));
  expect(await outcome(nodes[1].authenticate(first.accessToken))).toBe("ok");
  clock.step(15 * minutes + 6 * seconds);
  await vi.waitFor(async () => expect(await statuses()).toEqual(["next", "current"]), 10_000);
  expect((await nodes[1].keys.list()).map(({ id }) => id)).not.toContain(keyIdOf(first));
});

test("a withdrawn key's cached tokens stop, and their sessions refresh onto a new key", async () => {
  const { nodes, login } = await openNodes({}, 2);
  const first = await login();
  for (const node of nodes) await node.authenticate(first.accessToken);
  await nodes[0].keys.withdraw(keyIdOf(first));
  expect(await outcome(nodes[0].authenticate(first.accessToken))).toBe("signature_invalid");
  await vi.waitFor(async () =>
    expect(await outcome(nodes[1].authenticate(first.accessToken))).toBe("signature_invalid"),
  );
  const second = await nodes[1].refresh(first.refreshToken);
  expect(await outcome(nodes[0].authenticate(second.accessToken))).toBe("ok");
  expect(await outcome(nodes[0].keys.withdraw(keyIdOf(first)))).toBe("not_found");
});

test("a secret encrypts stored keys, old ones too, and a wrong or missing one stops start-up", async () => {
  const { store, login, clock } = await openNodes();
  const stored = () => store.getValue("signing-keys", 0);
  const { accessToken } = await login();
  expect(await stored()).toContain("PRIVATE KEY");
  const sealed = await openNodes({ store, clock, keys: { secret: "correct horse" } });
  const before = await stored();
  expect(before).not.toContain("PRIVATE KEY");
  expect(await outcome(sealed.security.authenticate(accessToken))).toBe("ok");
  for (const keys of [{ secret: "wrong horse" }, {}]) {
    await expect(openNodes({ store, keys })).rejects.toMatchObject({
      code: "invalid_config",
      message: expect.stringContaining("OTEMON_SECRET"),
    });
  }
  expect(await stored()).toBe(before);
});

test("stateless tokens work on any node with the key, follow bans, and cannot be refreshed", async () => {
  const options = { sessions: false, tokens: { key: secretKey } };
  const issuer = await openNodes(options);
  const other = await openNodes(options);
  const { accessToken, refreshToken } = await issuer.login();
  expect(refreshToken).toBeUndefined();
  expect((await other.security.authenticate(accessToken)).isPermitted("doc:read")).toBe(true);
  other.users.ann.status = "banned";
  other.clock.step(30 * seconds);
  expect(await outcome(other.security.authenticate(accessToken))).toBe("session_ended");
  expect(await outcome(issuer.security.refresh("x"))).toBe("invalid_request");
  expect(await issuer.security.keys.jwks()).toEqual({ keys: [] });
});

test.each([
  ["a plain key", (key) => key, undefined],
  ["a JWK", (key) => ({ ...key.export({ format: "jwk" }), kid: "ours" }), "ours"],
  [
    "a provider",
    (key) => ({ getPublicKeyById: () => key, getPrivateKey: () => key, getPrivateKeyId: () => "provided" }),
    "provided",
  ],
])("the public half of a configured key is published under its tokens' key id, from %s", async (_, formOf, keyId) => {
  const { privateKey } = await promisify(generateKeyPair)("ec", { namedCurve: "P-256" });
  const { security, login, clock } = await openNodes({ tokens: { key: Algorithm.ECDSA256(formOf(privateKey)) } });
  const jwks = await security.keys.jwks();
  const tokens = await login();
  expect(jwks.keys.map(({ d, kid, alg }) => ({ d, kid, alg }))).toEqual([{ d: undefined, kid: keyId, alg: "ES256" }]);
  expect(keyIdOf(tokens)).toBe(keyId);
  const { payload } = await jwtVerify(tokens.accessToken, createLocalJWKSet(jwks), { currentDate: clock() });
  expect(payload.sub).toBe("ann");
});

test("with one key, neither kind of deployment accepts the other's tokens, nor any other JWT", async () => {
  const stateless = await openNodes({ sessions: false, tokens: { key: secretKey } });
  const stateful = await openNodes({ tokens: { key: secretKey } });
  const tokens = [(await stateless.login()).accessToken, (await stateful.login()).accessToken];
  expect(await outcome(stateful.security.authenticate(tokens[0]))).toBe("session_ended");
  expect(await outcome(stateless.security.authenticate(tokens[1]))).toBe("session_ended");
  const untyped = JWT.create().withPayload(JWT.decode(tokens[0]).payload).sign(secretKey);
  expect(await outcome(stateless.security.authenticate(untyped))).toBe("claim_incorrect");
});
