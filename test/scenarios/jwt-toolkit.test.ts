import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { Algorithm, JWT, remoteKeySet } from "otemon/jwt";
import { expect, test } from "vitest";
import { ecPair, newPair } from "../jwt/support.js";

const noon = new Date("2030-01-01T12:00:00Z");
const after = (seconds) => () => new Date(noon.getTime() + seconds * 1000);
const rsa = newPair("rsa", { modulusLength: 2048 });
const failing = (code, claim?) => expect.objectContaining(claim ? { code, claim } : { code });

const issue = (algorithm) =>
  JWT.create()
    .withIssuer("https://id.example")
    .withAudience("billing", "reports")
    .withSubject("smith")
    .withClaim("tenant", 9007199254740993n)
    .withArrayClaim("roles", ["user", "editor"])
    .withIssuedAt(noon)
    .withExpiresIn("15m")
    .sign(algorithm);

const billing = (keys) =>
  JWT.require(keys)
    .withIssuer("https://id.example")
    .withAudience("billing")
    .withClaim("tenant", 9007199254740993n)
    .withArrayClaim("roles", "editor")
    .acceptLeeway(30);

test.each([
  ["HMAC", Algorithm.HMAC256(randomBytes(32))],
  ["RSA", Algorithm.RSA256(rsa.publicKey, rsa.privateKey)],
  ["ECDSA", Algorithm.ECDSA256(ecPair().privateKey)],
])("signs with %s, and checks claims with leeway on a fixed clock", (_, algorithm) => {
  const token = issue(algorithm);
  const at = (seconds, checks = billing(algorithm)) => checks.build({ clock: after(seconds) }).verify(token);
  expect([at(-30).subject, at(929).subject]).toEqual(["smith", "smith"]);
  expect(() => at(-31)).toThrow(failing("claim_incorrect", "iat"));
  expect(() => at(930)).toThrow(failing("token_expired", "exp"));
  expect(() => at(0, billing(algorithm).withAudience("payroll"))).toThrow(failing("claim_incorrect", "aud"));
  expect(() => at(0, billing(algorithm).withClaim("mfa", true))).toThrow(failing("claim_missing", "mfa"));
});

test("rotates keys through a provider, and another service follows over HTTP", async ({ onTestFinished }) => {
  const pairs = new Map([["old", ecPair()]]);
  let current = "old";
  const algorithm = Algorithm.ECDSA256({
    getPublicKeyById: (kid) => pairs.get(kid)?.publicKey,
    getPrivateKey: () => pairs.get(current).privateKey,
    getPrivateKeyId: () => current,
  });
  const published = () => [...pairs].map(([kid, { publicKey }]) => ({ ...publicKey.export({ format: "jwk" }), kid }));
  const server = createServer((_, response) => response.end(JSON.stringify({ keys: published() })));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const local = billing(algorithm).build({ clock: after(0), cache: true });
  const remote = billing(remoteKeySet({ url: `http://127.0.0.1:${server.address().port}` })).build({ clock: after(0) });

  const oldToken = issue(algorithm);
  expect((await remote.verifyAsync(oldToken)).keyId).toBe("old");
  pairs.set("new", ecPair());
  current = "new";
  const newToken = issue(algorithm);
  expect([local.verify(oldToken).keyId, local.verify(newToken).keyId]).toEqual(["old", "new"]);

  pairs.delete("old");
  expect(() => local.verify(oldToken)).toThrow(failing("signature_invalid"));
  expect((await remote.verifyAsync(newToken)).keyId).toBe("new");
  await expect(remote.verifyAsync(oldToken)).rejects.toEqual(failing("signature_invalid"));
});

test("decodes without a key, and says that it did not verify", () => {
  const jwt = JWT.decode(issue(Algorithm.HMAC512(randomBytes(64))));
  expect([jwt.isVerified, jwt.algorithm, jwt.expiresAt]).toEqual([false, "HS512", after(900)()]);
  expect(jwt.getClaim("tenant").asLong()).toBe(9007199254740993n);
});
