import { createCipheriv, createHmac, generateKeyPairSync } from "node:crypto";
import { deflateRawSync } from "node:zlib";
import {
  createSecurity,
  hashPassword,
  memoryRealm,
  PermissionSet,
  permission,
  verifyPassword,
} from "../../src/index.js";
import { Algorithm, decryptJwe, decryptJwt, encryptJwt, JWT, remoteKeySet, verifyJws } from "../../src/jwt/index.js";
import { GenericMessage } from "../../src/oidc/index.js";

export const KiB = 1024;
export const MiB = 1024 * KiB;

const secret = Buffer.alloc(32, 7);
const hs256 = Algorithm.HMAC256(secret);
const verifier = JWT.require(hs256).build({ cache: true });
const base64url = (data) => Buffer.from(data).toString("base64url");
const filled = (start, filler, size) => start.padEnd(size, filler);

function tokenWith(payload) {
  const input = `${base64url('{"alg":"HS256"}')}.${base64url(payload)}`;
  return `${input}.${createHmac("sha256", secret).update(input).digest("base64url")}`;
}

/** A signed token of `size` bytes, or of one more where base64 has no such length. */
export const tokenOf = (size) => tokenWith(`${filled('{"a":"', "x", Math.ceil(((size - 66) * 3 + 1) / 4) - 2)}"}`);
const nested = (depth) => `{"a":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;

function compressedJwe(size) {
  const header = base64url('{"alg":"dir","enc":"A256GCM","zip":"DEF"}');
  const iv = Buffer.alloc(12);
  const cipher = createCipheriv("aes-256-gcm", secret, iv).setAAD(Buffer.from(header));
  const content = Buffer.concat([cipher.update(deflateRawSync(Buffer.alloc(size))), cipher.final()]);
  return [header, "", base64url(iv), base64url(content), base64url(cipher.getAuthTag())].join(".");
}

const security = await createSecurity({
  realms: [memoryRealm({ users: { ann: { password: "x".repeat(KiB), permissions: ["doc"] } } })],
  rules: "/**/a/**/*a*b/**/b = authc\n/** = anon",
  logger: { debug() {}, info() {}, warn() {}, error() {} },
});
const { subject } = await security.login({ username: "ann", password: "x".repeat(KiB) });
export const close = () => security.close();

async function decide(path) {
  const { allowed, status, reason } = await security.decide({ method: "GET", path });
  if (!allowed) throw Object.assign(new Error(reason), { code: status === 413 ? "too_large" : status });
}

const { publicKey, privateKey } = generateKeyPairSync("ed25519");
const edDsa = Algorithm.EdDSA(privateKey);
const spki = publicKey.export({ type: "spki", format: "der" });
const jwks = JSON.stringify({ keys: [{ kty: "OKP", crv: "Ed25519", x: base64url(spki.subarray(-32)) }] });

/** A key set padded to `size` bytes, made only as it is read. */
function fetchKeySet(size) {
  async function* chunks() {
    yield Buffer.from(jwks);
    for (let left = size - jwks.length; left > 0; left -= 64 * KiB) yield Buffer.alloc(Math.min(left, 64 * KiB), " ");
  }
  const keys = remoteKeySet({ url: "https://issuer.example/jwks", fetch: async () => new Response(chunks()) });
  return JWT.require(keys).build().verifyAsync(JWT.create().sign(edDsa));
}

const argon2 = (costs) => verifyPassword("x", `$argon2id$v=19$${costs}$${"A".repeat(22)}$${"A".repeat(43)}`);

/** For costs whose highest value takes seconds: an empty password has the hash read, and nothing computed. */
const accepts = (stored) => verifyPassword("", stored);

const limit =
  (most, far, code, named) =>
  (run, passes = "ok") => ({ most, far, code, named, run, passes });
const token = limit(16 * KiB, 16 * MiB, "too_large", "limit of 16 KiB");
const path = limit(8 * KiB, 16 * MiB, "too_large", "limit of 8 KiB");
const short = limit(KiB, 16 * MiB, "too_large", "limit of 1 KiB");
const message = limit(MiB, 16 * MiB, "too_large", "limit of 1 MiB");
const depth = (far, code) => limit(64, far, code, "limit of 64 levels");
const cost = (most, far, named) => limit(most, far, "invalid_config", named);

/** `run(most)` gives `passes`; `run(most + 1)` and `run(far)` give `code`, with `named` in the message. */
export const cases = {
  "a token to verify": token((size) => verifier.verify(tokenOf(size))),
  "a token to decode": token((size) => JWT.decode(tokenOf(size))),
  "a token of dots": token((size) => JWT.decode(".".repeat(size)), "token_malformed"),
  "a JWS": token((size) => verifyJws(tokenOf(size), hs256)),
  "a token to decrypt": token((size) => decryptJwt("x".repeat(size), secret), "token_malformed"),
  "an access token": token((size) => security.authenticate(tokenOf(size)), "algorithm_mismatch"),
  "claims to sign": { ...token((size) => JWT.create().withClaim("a", "x".repeat(size)).sign(hs256)), most: 12_219 },
  "claims to encrypt": { ...token((size) => encryptJwt({ a: "x".repeat(size) }, secret)), most: 12_163 },
  "a plain path": path((size) => decide(filled("/", "a", size))),
  "a path of many segments": path((size) => decide(filled("/", "A/", size))),
  "an encoded path": path((size) => decide(filled("/x", "%C3%A9", size - ((size - 2) % 6)).padEnd(size, "a"))),
  "a password to hash": short((size) => hashPassword("x".repeat(size))),
  "a password of two-byte letters": short((size) => hashPassword("é".repeat(Math.ceil(size / 2)))),
  "a password to verify": short((size) => verifyPassword("x".repeat(size), { algorithm: "plain", hash: "x" })),
  "a password at a login": short((size) => security.login({ username: "ann", password: "x".repeat(size) })),
  "an asked permission": short((size) => subject.isPermitted(filled("doc", ":a,b", size))),
  "a permission to explain": short((size) => subject.explain(filled("a", ":a", size))),
  "a value in a permission": short((size) => subject.isPermitted(permission`doc:${"*".repeat(size - 4)}`)),
  "a granted permission": {
    ...short((size) => new PermissionSet([filled("a", ":a,b", size)])),
    code: "invalid_config",
  },
  "a message in JSON": message((size) => GenericMessage.fromJson(`${filled('{"a":"', "x", size - 2)}"}`)),
  "a message in a form": message((size) => GenericMessage.fromUrlEncoded(filled("a=", "+", size))),
  "the depth of a token": depth(6000, "token_malformed")((levels) => verifier.verify(tokenWith(nested(levels)))),
  "the depth of claims": depth(
    500_000,
    "invalid_config",
  )((levels) => JWT.create().withPayload(JSON.parse(nested(levels)))),
  "the depth of a message": depth(500_000, "invalid_request")((levels) => GenericMessage.fromJson(nested(levels))),
  "a fetched key set": limit(MiB, Number.POSITIVE_INFINITY, "store_unavailable", "limit of 1 MiB")(fetchKeySet),
  "a decompressed token": limit(
    256 * KiB,
    10 * MiB,
    "too_large",
    "limit of 256 KiB",
  )((size) => decryptJwe(compressedJwe(size), secret)),
  "Argon2 memory": cost(256 * KiB, 2 ** 32, "limit of 256 MiB")((memory) => argon2(`m=${memory},t=1,p=1`)),
  "Argon2 passes": cost(1000, 2 ** 32, "limit of 1000")((passes) => argon2(`m=8,t=${passes},p=1`)),
  "Argon2 lanes": cost(255, 2 ** 15, "limit of 255")((lanes) => argon2(`m=${8 * lanes},t=1,p=${lanes}`)),
  "Argon2 memory times passes": cost(
    16,
    1000,
    "4 GiB",
  )((passes) => accepts(`$argon2id$v=19$m=262144,t=${passes},p=1$${"A".repeat(22)}$${"A".repeat(43)}`)),
  "the cost of bcrypt": cost(16, 31, "limit of 16")((rounds) => accepts(`$2b$${rounds}$${".".repeat(53)}`)),
  "the iterations of a digest": cost(
    5_000_000,
    2 ** 40,
    "limit of 5,000,000",
  )((rounds) => accepts(`$shiro1$MD5$${rounds}$$${"A".repeat(22)}==`)),
  "a stored hash": cost(
    4 * KiB,
    16 * MiB,
    "limit of 4 KiB",
  )((size) => accepts(`$2b$04$${".".repeat(53)}`.padEnd(size))),
};
