import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import type { Internals } from "../security/internals.js";
import type { Login } from "../security/security.js";
import { readRefreshToken } from "../sessions/opaque-tokens.js";

export type Tokens = Pick<Login, "accessToken" | "refreshToken">;

const cipherName = "aes-256-gcm";
const keyFrom = (spent: string): Buffer => createHmac("sha256", spent).update("cookie successor").digest();

function seal({ accessToken, refreshToken }: Tokens, spent: string): string {
  const iv = randomBytes(12);
  const cipher = createCipheriv(cipherName, keyFrom(spent), iv);
  const text = Buffer.concat([cipher.update(JSON.stringify({ accessToken, refreshToken })), cipher.final()]);
  return Buffer.concat([iv, cipher.getAuthTag(), text]).toString("base64url");
}

function unseal(sealed: string, spent: string): Tokens | undefined {
  const bytes = Buffer.from(sealed, "base64url");
  try {
    const decipher = createDecipheriv(cipherName, keyFrom(spent), bytes.subarray(0, 12), { authTagLength: 16 });
    decipher.setAuthTag(bytes.subarray(12, 28));
    return JSON.parse(Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()]).toString());
  } catch {
    return undefined;
  }
}

export interface SuccessorSlot {
  /** What this refresh token was last exchanged for, unless a later cookie of its session has been exchanged since. */
  readonly tokens: Tokens | undefined;
  /** Never rejects: the browser is about to get the tokens anyway. */
  keep(tokens: Tokens, lifetimeMs: number): Promise<void>;
}

/**
 * A browser can miss a Set-Cookie, as when it leaves the page, and its next request may reach any node. So the store
 * keeps each session's newest cookie, encrypted under the refresh token of the one before, which the store never has.
 */
export async function successorSlot({ store, settings }: Internals, refreshToken: string): Promise<SuccessorSlot> {
  const sessionId = readRefreshToken(refreshToken)?.sessionId;
  const key = `cookie:${sessionId}`;
  const expected = sessionId && (await store.getValue(key, settings.now()));
  return {
    tokens: expected ? unseal(expected, refreshToken) : undefined,
    async keep(tokens, lifetimeMs) {
      const now = settings.now();
      const swap = { key, expected, next: seal(tokens, refreshToken), expiresAt: now + lifetimeMs };
      await store.swapValue(swap, now).catch(() => false);
    },
  };
}
