import { OtemonError } from "../common/errors.js";
import type { Algorithm } from "../jwt/index.js";
import type { AuditEntry } from "./store.js";

export interface KeyInfo {
  readonly id: string;
  readonly algorithm: string;
  /** `next` is published but does not sign yet; `retired` only verifies, until its tokens have run out. */
  readonly status: "next" | "current" | "retired";
  readonly encrypted: boolean;
  readonly createdAt: Date;
  readonly activeAt: Date;
}

export interface PublicKeySet {
  readonly keys: readonly Readonly<Record<string, unknown>>[];
}

export type AuditOrigin = Pick<AuditEntry, "actor" | "address">;

/** The keys behind access tokens: generated and stored, or configured. */
export interface SigningKeys {
  signer(now: number): { readonly algorithm: Algorithm; readonly keyId?: string | undefined };
  verifying(keyId: string | undefined): Algorithm | undefined;
  publicKeys(now: number): PublicKeySet;
  describe(now: number): KeyInfo[];
  /** Reads the keys from the store again, and makes the first if there is none. */
  reload(): Promise<void>;
  rotate(origin: AuditOrigin): Promise<KeyInfo>;
  withdraw(keyId: string, origin: AuditOrigin): Promise<void>;
  /** Rotates when it is time, and drops keys whose tokens have run out. */
  maintain(): Promise<void>;
}

export function configuredKey(algorithm: Algorithm): SigningKeys {
  const refuse = async (): Promise<never> => {
    throw new OtemonError("conflict", "the signing key is set by the option tokens.key, so change it there");
  };
  return {
    signer: () => ({ algorithm }),
    verifying: () => algorithm,
    publicKeys() {
      const { key, keyId = key.id } = algorithm.signer();
      const jwk = key.publicJwk();
      return { keys: jwk ? [{ ...jwk, ...(keyId && { kid: keyId }), alg: algorithm.name, use: "sig" }] : [] };
    },
    describe: () => [],
    reload: async () => {},
    rotate: refuse,
    withdraw: refuse,
    maintain: async () => {},
  };
}
