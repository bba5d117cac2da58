export { type ErrorCode, OtemonError } from "../common/errors.js";
export { Algorithm, type FromKeyOptions, type KeyOptions } from "./algorithm.js";
export type { Claim } from "./claim.js";
export type { JwtHeader, JwtPayload } from "./compact.js";
export type { JwtCreator } from "./creator.js";
export {
  type DecryptOptions,
  decryptJwe,
  decryptJwt,
  type EncryptOptions,
  encryptJwt,
  type JweOptions,
} from "./encryption.js";
export { verifyJws } from "./jws.js";
export { JWT } from "./jwt.js";
export type { KeyProvider } from "./key-provider.js";
export { type KeySet, type KeySetOptions, localKeySet } from "./key-set.js";
export type { Jwk, KeyInput } from "./keys/load.js";
export { type RemoteKeySetOptions, remoteKeySet } from "./remote-key-set.js";
export type { StandardSchema } from "./schema.js";
export type { AlgorithmName } from "./signature-key.js";
export type { DecodedJwt, VerifiedJwt } from "./token.js";
export type { Verification, VerifierOptions } from "./verification.js";
export type { JwtVerifier } from "./verifier.js";
