import { createPrivateKey, generateKeyPair, type JsonWebKey, type KeyObject, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import { type Sealed, seal, unseal } from "./key-sealing.js";

export type GeneratedAlgorithm = "ES256" | "RS256" | "EdDSA";

/** The stored form of a signing key: fields may be added, but never renamed. The list is kept oldest first. */
export interface StoredKey {
  readonly id: string;
  readonly algorithm: GeneratedAlgorithm;
  readonly publicJwk: JsonWebKey;
  /** PKCS#8 PEM, sealed where there is a secret. */
  readonly privateKey: string | Sealed;
  readonly createdAt: number;
  /** When it takes over signing from the key before it. */
  readonly activeAt: number;
}

const generate = promisify(generateKeyPair);

const generators = {
  ES256: () => generate("ec", { namedCurve: "P-256" }),
  RS256: () => generate("rsa", { modulusLength: 2048 }),
  EdDSA: () => generate("ed25519"),
};

export const generatedAlgorithms = Object.keys(generators) as GeneratedAlgorithm[];

export async function generateKey(
  algorithm: GeneratedAlgorithm,
  secret: string | undefined,
  times: Pick<StoredKey, "createdAt" | "activeAt">,
): Promise<StoredKey> {
  const { publicKey, privateKey } = await generators[algorithm]();
  const key = {
    // Hex, since an id that began with "-" would pass for a flag on the command line.
    id: randomBytes(8).toString("hex"),
    algorithm,
    publicJwk: publicKey.export({ format: "jwk" }),
    privateKey: privateKey.export({ format: "pem", type: "pkcs8" }).toString(),
    ...times,
  };
  return sealKey(key, secret);
}

export const isSealed = (key: StoredKey): boolean => typeof key.privateKey !== "string";

export const sealKey = async (key: StoredKey, secret: string | undefined): Promise<StoredKey> =>
  secret !== undefined && typeof key.privateKey === "string"
    ? { ...key, privateKey: await seal(key.privateKey, secret, key.id) }
    : key;

export const openPrivateKey = async ({ id, privateKey }: StoredKey, secret: string | undefined): Promise<KeyObject> =>
  createPrivateKey(typeof privateKey === "string" ? privateKey : await unseal(privateKey, secret, id));

export const encodeKeys = (keys: readonly StoredKey[]): string => JSON.stringify({ keys });

export const decodeKeys = (text: string | undefined): readonly StoredKey[] =>
  text === undefined ? [] : (JSON.parse(text) as { keys: StoredKey[] }).keys;

/** The key that signs at `now`. A node whose clock is behind a lone new key still has to use it. */
export const currentKey = <Key extends Pick<StoredKey, "activeAt">>(
  keys: readonly Key[],
  now: number,
): Key | undefined => keys.findLast((key) => key.activeAt <= now) ?? keys[0];
