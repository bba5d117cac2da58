import assert from "node:assert/strict";
import fc from "fast-check";
import { jwtVerify } from "jose";
import { Algorithm, decryptJwt, encryptJwt, JWT, localKeySet, OtemonError } from "otemon/jwt";
import { factories, handMade, hs256, jwkOf, pairFor, secret, segment } from "../jwt/support.js";
import { attempt, fuzz, mutated } from "./fuzz.js";

const refusals = ["token_malformed", "algorithm_mismatch", "signature_invalid", "token_expired", "claim_incorrect"];
const now = new Date(1_800_000_000_000);
const clock = () => now;
const jsonPieces = [...'{}[]:,"\\-.e09', "null"];
const tokenPieces = [..."AQgw_-+/=."];

const objectOf = (members) => fc.shuffledSubarray(members, { maxLength: 3 }).map((chosen) => `{${chosen}}`);
const times = ["1799999999", "1800000000", "1800000001", "1e400", "9007199254740993", "null", '"1"', "[1]"];
const claims = objectOf([
  ...["exp", "nbf", "iat"].flatMap((name) => times.map((time) => `"${name}":${time}`)),
  ...['"sub":"é"', '"sub":1', '"aud":["a",1]', '"aud":"a"', '"__proto__":{"exp":1}', '"\\u0065xp":1', '"a":{"b":[]}'],
]);
const headers = fc
  .subarray(['"alg":"none"', '"crit":["b64"]', '"b64":false', '"kid":{}', '"typ":7', '"__proto__":{}'], {
    maxLength: 1,
  })
  .map((more) => `{${['"alg":"HS256"', ...more]}}`);

const verifiers = [false, 8].map((cache) => JWT.require(hs256).ignoreIssuedAt().build({ clock, cache }));
const claimsText = (jwt) => jwt && JSON.stringify(jwt.payload, (_, v) => (typeof v === "bigint" ? Number(v) : v));

fuzz(
  "a signed token with any content passes only if jose passes it too, and with the same claims",
  [fc.oneof(headers, mutated(headers, jsonPieces)), fc.oneof(claims, mutated(claims, jsonPieces))],
  async (header, payload) => {
    const token = handMade(payload, header);
    const [plain, ...cached] = [...verifiers, verifiers[1]].map(({ verify }) =>
      attempt(() => verify(token), ...refusals),
    );
    for (const { value, error } of cached)
      assert.deepEqual([value?.payload, error?.code], [plain.value?.payload, plain.error?.code]);
    if (plain.error) return false;
    const peer = await jwtVerify(token, Buffer.from(secret), { currentDate: now, algorithms: ["HS256"] });
    assert.equal(claimsText(plain.value), JSON.stringify(peer.payload));
  },
);

const signed = ["HS256", "HS512", "RS256", "PS256", "ES256", "EdDSA"].map((alg) => {
  const algorithm = factories[alg](pairFor(alg).privateKey);
  const token = JWT.create().withSubject("smith??>>").sign(algorithm);
  return { token, verifier: JWT.require(algorithm).build({ cache: true }) };
});
const edits = fc
  .nat(signed.length - 1)
  .chain((index) => fc.tuple(fc.constant(index), mutated(fc.constant(signed[index].token), tokenPieces)));

fuzz("an edited token is refused with an error that does not quote it", [edits], ([index, edited]) => {
  const { token, verifier } = signed[index];
  const { error } = attempt(() => verifier.verify(edited), ...refusals);
  assert.equal(error === undefined, edited === token);
  for (const part of token.split(".")) assert.ok(!error?.stack.includes(part.slice(0, 12)));
  const { value: decoded } = attempt(() => JWT.decode(edited), "token_malformed");
  for (const claim of decoded?.getClaims().values() ?? []) assert.equal(claim.isMissing(), false);
});

const password = { key: "a password", alg: "PBES2-HS256+A128KW" };
const recipients = [
  { key: Buffer.alloc(32, 1), alg: "dir" },
  { key: Buffer.alloc(32, 1), alg: "A256GCMKW" },
  { key: pairFor("ES256").privateKey, alg: "ECDH-ES" },
  password,
];
const odd = fc.constantFrom(
  null,
  0,
  1,
  -1,
  1e300,
  "",
  "DEF",
  "AAAA",
  "A128GCM",
  [],
  {},
  { toString: 1 },
  { kty: "EC" },
);
const jweFields = fc.dictionary(fc.constantFrom("enc", "zip", "p2c", "p2s", "epk", "iv", "tag", "apu", "crit"), odd, {
  minKeys: 1,
  maxKeys: 2,
});
const encrypted = await Promise.all(recipients.map(({ key, alg }) => encryptJwt({ sub: "smith" }, key, { alg })));

fuzz(
  "an encrypted token with another header is refused",
  [fc.nat(recipients.length - 1), jweFields],
  async (index, fields) => {
    const { key, alg } = recipients[index];
    const [first, ...rest] = encrypted[index].split(".");
    // The real count would spend the whole run on deriving keys.
    const header = { ...JSON.parse(Buffer.from(first, "base64url").toString()), p2c: 1, ...fields };
    await assert.rejects(decryptJwt([segment(header), ...rest].join("."), key, { alg }), OtemonError);
  },
);

const { publicKey } = pairFor("ES256");
const keyTexts = fc.constantFrom(
  publicKey.export({ type: "spki", format: "pem" }),
  publicKey.export({ type: "spki", format: "der" }).toString("base64"),
  JSON.stringify(jwkOf(publicKey, { kid: "a", alg: "ES256", use: "sig", key_ops: ["verify"] })),
);

fuzz("text that loads as a key is never taken as an HMAC secret", [mutated(keyTexts, [..."-=A\n", "\\n"])], (text) => {
  attempt(() => localKeySet(`{"keys":[${text}]}`), "invalid_config");
  if (attempt(() => Algorithm.fromKey(text), "invalid_config").error) return false;
  assert.ok(attempt(() => Algorithm.HMAC256(text), "invalid_config").error);
});
