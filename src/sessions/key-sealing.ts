import { createCipheriv, createDecipheriv, randomBytes, scrypt } from "node:crypto";
import { invalidConfig } from "../common/errors.js";

/** AES-256-GCM under a key that scrypt derives from the secret. Each field is base64url. */
export interface Sealed {
  readonly salt: string;
  readonly iv: string;
  readonly ciphertext: string;
  readonly tag: string;
}

const bytes = (text: string): Buffer => Buffer.from(text, "base64url");

// The cost is part of the stored format.
const deriveKey = (secret: string, salt: string): Promise<Buffer> =>
  new Promise((resolve, reject) =>
    scrypt(secret, bytes(salt), 32, { N: 2 ** 15, r: 8, p: 1, maxmem: 2 ** 26 }, (error, key) =>
      error ? reject(error) : resolve(key),
    ),
  );

/** `keyId` is authenticated too, so a sealed key cannot be moved under another id. */
export async function seal(text: string, secret: string, keyId: string): Promise<Sealed> {
  const salt = randomBytes(16).toString("base64url");
  const iv = randomBytes(12).toString("base64url");
  const cipher = createCipheriv("aes-256-gcm", await deriveKey(secret, salt), bytes(iv)).setAAD(Buffer.from(keyId));
  const ciphertext = Buffer.concat([cipher.update(text), cipher.final()]).toString("base64url");
  return { salt, iv, ciphertext, tag: cipher.getAuthTag().toString("base64url") };
}

export async function unseal(sealed: Sealed, secret: string | undefined, keyId: string): Promise<string> {
  if (secret === undefined) {
    throw invalidConfig("the stored signing keys are encrypted: set OTEMON_SECRET to the secret that encrypted them");
  }
  const key = await deriveKey(secret, sealed.salt);
  try {
    const decipher = createDecipheriv("aes-256-gcm", key, bytes(sealed.iv), { authTagLength: 16 });
    decipher.setAAD(Buffer.from(keyId)).setAuthTag(bytes(sealed.tag));
    return Buffer.concat([decipher.update(bytes(sealed.ciphertext)), decipher.final()]).toString();
  } catch {
    throw invalidConfig("OTEMON_SECRET is not the secret that encrypted the stored signing keys");
  }
}
