import { createHmac, createPrivateKey, createPublicKey, generateKeyPairSync, randomBytes } from "node:crypto";
import { Algorithm, OtemonError } from "otemon/jwt";

export const factories = {
  HS256: Algorithm.HMAC256,
  HS384: Algorithm.HMAC384,
  HS512: Algorithm.HMAC512,
  RS256: Algorithm.RSA256,
  RS384: Algorithm.RSA384,
  RS512: Algorithm.RSA512,
  PS256: Algorithm.RSA256PSS,
  PS384: Algorithm.RSA384PSS,
  PS512: Algorithm.RSA512PSS,
  ES256: Algorithm.ECDSA256,
  ES384: Algorithm.ECDSA384,
  ES512: Algorithm.ECDSA512,
  EdDSA: Algorithm.EdDSA,
};

export const secret = randomBytes(48).toString("base64");
export const hs256 = Algorithm.HMAC256(secret);

/** Read back from PEM, since Node 20 can deadlock when it exports a freshly generated key as a JWK. */
export function newPair(type, options = {}) {
  const pem = generateKeyPairSync(type, options).privateKey.export({ type: "pkcs8", format: "pem" });
  return { privateKey: createPrivateKey(pem), publicKey: createPublicKey(pem) };
}

export const ecPair = (namedCurve = "P-256") => newPair("ec", { namedCurve });
export const jwkOf = (key, fields = {}) => ({ ...key.export({ format: "jwk" }), ...fields });

let rsa;
export function pairFor(alg) {
  if (alg.startsWith("HS")) return { publicKey: Buffer.from(secret), privateKey: Buffer.from(secret) };
  if (alg.startsWith("ES")) return ecPair({ ES256: "P-256", ES384: "P-384", ES512: "P-521" }[alg]);
  if (alg === "EdDSA") return newPair("ed25519");
  rsa ??= newPair("rsa", { modulusLength: 2048 });
  return rsa;
}

export const segment = (value) =>
  Buffer.from(typeof value === "string" || Buffer.isBuffer(value) ? value : JSON.stringify(value)).toString(
    "base64url",
  );

/** An HS256 token with exactly this content, made without the code under test. */
export function handMade(payload, header: unknown = { alg: "HS256" }, key: string | Buffer = secret) {
  const input = `${segment(header)}.${segment(payload)}`;
  return `${input}.${createHmac("sha256", key).update(input).digest("base64url")}`;
}

/** The OtemonError that `action` throws; `undefined` if it returns. Any other exception fails the test. */
export function failureOf(action) {
  try {
    action();
    return undefined;
  } catch (error) {
    if (error instanceof OtemonError) return error;
    throw error;
  }
}

export const codeOf = (action) => failureOf(action)?.code ?? "ok";

export function movableClock(seconds = 1_800_000_000) {
  let now = seconds;
  return Object.assign(() => new Date(now * 1000), {
    advance(by) {
      now += by;
    },
  });
}
