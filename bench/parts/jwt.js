import assert from "node:assert/strict";
import { createSecretKey, generateKeyPairSync, randomBytes, randomUUID, subtle, verify } from "node:crypto";
import { createSigner, createVerifier } from "fast-jwt";
import { importSPKI, jwtVerify, SignJWT } from "jose";
import jsonwebtoken from "jsonwebtoken";
import { Algorithm, JWT } from "../../dist/jwt/index.js";
import { goal, rate, table } from "../lib/figures.js";
import { freshCopies, race } from "../lib/micro.js";
import { audience, issuer } from "../lib/site.js";
import { range, ratios } from "../lib/stats.js";

const now = Math.floor(Date.now() / 1000);
const claimsOf = (index) => ({
  iss: issuer,
  sub: randomUUID(),
  aud: audience,
  iat: now,
  exp: now + 3600,
  name: `User Number ${index}`,
  roles: ["reader", "editor"],
  level: 1,
});

async function secretKeys() {
  const secret = randomBytes(32);
  const web = await subtle.importKey("raw", secret, { name: "HMAC", hash: "SHA-256" }, false, ["sign", "verify"]);
  return { alg: "HS256", algorithm: Algorithm.HMAC256(secret), text: secret, key: createSecretKey(secret), web };
}

async function pairKeys(alg, algorithmOf, ...kind) {
  const { publicKey: key, privateKey } = generateKeyPairSync(...kind);
  const text = key.export({ type: "spki", format: "pem" });
  return { alg, algorithm: algorithmOf(privateKey), text, key, web: await importSPKI(text, alg) };
}

const ownVerifier = ({ algorithm }, options) =>
  JWT.require(algorithm).withIssuer(issuer).withAudience(audience).build(options);

const fastVerifier = ({ alg, text }, options) =>
  createVerifier({ key: text, algorithms: [alg], allowedIss: issuer, allowedAud: audience, ...options });

/** Every token has `level: 1`, so a batch's sum shows that each was read. */
function raceOver(contenders, tokens, options) {
  return race(contenders, { batch: freshCopies(tokens, "Bearer "), expected: tokens.length, ...options });
}

const tokensOf = ({ algorithm }, count) =>
  range(count, (index) => JWT.create().withPayload(claimsOf(index)).sign(algorithm));

/** Only the signature, over bytes that were decoded beforehand. */
function bareCheck({ alg, key }, tokens) {
  const [digest, use] = [alg === "EdDSA" ? null : "sha256", alg === "ES256" ? { key, dsaEncoding: "ieee-p1363" } : key];
  const prepared = tokens.map((token) => {
    const dot = token.lastIndexOf(".");
    return [Buffer.from(token.slice(0, dot)), Buffer.from(token.slice(dot + 1), "base64url")];
  });
  return () => prepared.reduce((sum, [input, signature]) => sum + Number(verify(digest, input, use, signature)), 0);
}

function raceVerifying(keys, count, options) {
  const { alg, key, web } = keys;
  const tokens = tokensOf(keys, count);
  const [own, fast] = [ownVerifier(keys), fastVerifier(keys)];
  const checks = { algorithms: [alg], issuer, audience };
  const foreign = JWT.create().withPayload(claimsOf(0)).withAudience("another").sign(keys.algorithm);
  for (const check of [own.verify, fast]) assert.throws(() => check(foreign));
  const contenders = {
    Otemon: (batch) => batch.reduce((sum, token) => sum + own.verify(token).payload.level, 0),
    "fast-jwt": (batch) => batch.reduce((sum, token) => sum + fast(token).level, 0),
    ...(alg !== "EdDSA" && {
      jsonwebtoken: (batch) => batch.reduce((sum, token) => sum + jsonwebtoken.verify(token, key, checks).level, 0),
    }),
    async jose(batch) {
      let sum = 0;
      for (const token of batch) sum += (await jwtVerify(token, web, checks)).payload.level;
      return sum;
    },
    ...(alg !== "HS256" && { bare: bareCheck(keys, tokens) }),
  };
  return raceOver(contenders, tokens, options);
}

function raceCaches(keys) {
  const own = ownVerifier(keys, { cache: 2000 });
  const hashing = fastVerifier(keys, { cache: 2000 });
  const plain = fastVerifier(keys, { cache: 2000, cacheKeyBuilder: (token) => token });
  const tokens = tokensOf(keys, 1000);
  const map = new Map(freshCopies(tokens)().map((token) => [token, 1]));
  const contenders = {
    Otemon: (batch) => batch.reduce((sum, token) => sum + own.verify(token).payload.level, 0),
    "fast-jwt": (batch) => batch.reduce((sum, token) => sum + hashing(token).level, 0),
    "fast-jwt, unhashed keys": (batch) => batch.reduce((sum, token) => sum + plain(token).level, 0),
    "a bare `Map`": (batch) => batch.reduce((sum, token) => sum + map.get(token), 0),
  };
  return raceOver(contenders, tokens);
}

function raceSigning(keys) {
  const { algorithm, text, key, web } = keys;
  const claims = range(500, claimsOf);
  const fast = createSigner({ key: text, algorithm: "HS256" });
  const own = (payload) => JWT.create().withPayload(payload).sign(algorithm);
  assert.deepEqual(fastVerifier(keys)(own(claims[0])), ownVerifier(keys).verify(fast(claims[0])).payload);
  const contenders = {
    Otemon: (batch) => batch.reduce((sum, payload) => sum + own(payload).length, 0),
    "fast-jwt": (batch) => batch.reduce((sum, payload) => sum + fast(payload).length, 0),
    jsonwebtoken: (batch) => batch.reduce((sum, payload) => sum + jsonwebtoken.sign(payload, key).length, 0),
    async jose(batch) {
      const header = { alg: "HS256", typ: "JWT" };
      let sum = 0;
      for (const payload of batch) sum += (await new SignJWT(payload).setProtectedHeader(header).sign(web)).length;
      return sum;
    },
  };
  return race(contenders, { batch: () => claims, expected: contenders["fast-jwt"](claims) });
}

export default async function () {
  const secret = await secretKeys();
  const results = { "Verify HS256": await raceVerifying(secret, 1000) };
  const against = (work, peer) => ratios(results[work].Otemon, results[work][peer]);
  const goals = [goal("Verify HS256, against fast-jwt", against("Verify HS256", "fast-jwt"), { atLeast: 2 })];
  for (const keys of [
    await pairKeys("RS256", Algorithm.RSA256, "rsa", { modulusLength: 2048 }),
    await pairKeys("ES256", Algorithm.ECDSA256, "ec", { namedCurve: "P-256" }),
    await pairKeys("EdDSA", Algorithm.EdDSA, "ed25519"),
  ]) {
    const work = `Verify ${keys.alg}`;
    results[work] = await raceVerifying(keys, 200, { rounds: 41, roundMs: 20, warmUpMs: 600 });
    goals.push(goal(`${work}, against fast-jwt`, against(work, "fast-jwt"), { atLeast: 1 }));
    goals.push(goal(`${work}, against bare \`crypto.verify\``, against(work, "bare"), { atLeast: 0.95 }));
  }
  results["Sign HS256"] = await raceSigning(secret);
  goals.push(goal("Sign HS256, against fast-jwt", against("Sign HS256", "fast-jwt"), { atLeast: 1.5 }));
  const cached = await raceCaches(secret);
  for (const peer of ["fast-jwt", "fast-jwt, unhashed keys"]) {
    goals.push(goal(`Verify with the cache, against ${peer}`, ratios(cached.Otemon, cached[peer]), { atLeast: 2.5 }));
  }

  const columns = ["Otemon", "fast-jwt", "jsonwebtoken", "jose", "bare"];
  const rows = Object.entries(results).map(([work, rates]) => [
    work,
    ...columns.map((name) => (rates[name] ? rate(rates[name]) : "")),
  ]);
  return {
    goals,
    tables: [
      table(["Tokens a second", ...columns], rows),
      table(
        ["Tokens a second", ...Object.keys(cached)],
        [["Verify with the cache", ...Object.values(cached).map(rate)]],
      ),
    ],
  };
}
