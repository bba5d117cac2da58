import { hasCode } from "../common/errors.js";
import { checkOptionNames, isRecord } from "../common/options.js";
import { type Argon2Hash, parseArgon2 } from "./argon2.js";
import { type BcryptHash, parseBcrypt } from "./bcrypt.js";
import { type DigestHash, formatShiro1, parseDigest, parseShiro1 } from "./digest.js";
import { unusable } from "./unusable.js";

/**
 * A hash that describes itself (Argon2, bcrypt, `$shiro1$`, `$shiro2$`), or a bare digest and how it was made.
 * Where `hash` describes itself the other fields are ignored, so one column can hold old and upgraded passwords.
 */
export type StoredPassword =
  | string
  | {
      /** `"MD5"`, `"SHA-1"`, `"SHA-256"`, `"SHA-512"` and the like, or `"plain"` when `hash` is the password itself. */
      readonly algorithm: string;
      readonly hash: string;
      /** Digested before the password. Text counts as its UTF-8 bytes. */
      readonly salt?: string | Uint8Array | null | undefined;
      /** 1 by default. */
      readonly iterations?: number | undefined;
      /** Of `hash`. By default its length tells. */
      readonly encoding?: "hex" | "base64" | undefined;
    };

type Hash = Argon2Hash | BcryptHash | DigestHash;
type Parsed = Hash | { readonly scheme: "plain"; readonly text: string };

const maxLength = 4096;
const springPrefix = /^\{(?:bcrypt|argon2(?:@\w+)?)\}/;

/** Whether `text` starts like a hash that describes itself, whole or not. */
export const looksLikeHash = (text: string): boolean =>
  /^\$(?:argon2(?:id|i|d)\$[vmtp]=|2[aby]\$\d\d\$|shiro[12]\$)/.test(text.trim().replace(springPrefix, ""));

function parseHashText(padded: string): Hash {
  // A CHAR column pads its value with spaces.
  const text = padded
    .trim()
    .replace(springPrefix, "")
    .replace(/^\$shiro2(?=\$)/, "");
  if (text.startsWith("$argon2")) return parseArgon2(text);
  if (/^\$2[a-z]?\$/.test(text)) return parseBcrypt(text);
  if (text.startsWith("$shiro1$")) return parseShiro1(text);
  throw unusable(
    "is not an Argon2, bcrypt, $shiro1$ or $shiro2$ hash; a bare digest or plain text needs its algorithm",
  );
}

function readSalt(salt: unknown): Buffer {
  if (salt === undefined || salt === null) return Buffer.alloc(0);
  if (typeof salt !== "string" && !(salt instanceof Uint8Array)) throw unusable("needs text or bytes as its salt");
  const bytes = Buffer.from(salt);
  if (bytes.length > 1024) throw unusable("has a salt over the limit of 1 KiB");
  return bytes;
}

export function parseStoredPassword(stored: unknown): Parsed {
  const text = isRecord(stored) ? stored.hash : stored;
  if (typeof text !== "string") throw unusable("is missing, or is not text");
  if (text === "") throw unusable("is empty");
  if (text.length > maxLength) throw unusable("is over the limit of 4 KiB");
  if (!isRecord(stored)) return parseHashText(text);
  checkOptionNames(stored, ["algorithm", "hash", "salt", "iterations", "encoding"], "the stored password");
  // Also under "plain": once a row is upgraded, its hash must not become its password.
  if (looksLikeHash(text)) return parseHashText(text);
  const { algorithm, encoding } = stored;
  if (algorithm === "plain") return { scheme: "plain", text };
  return parseDigest(text.trim(), {
    algorithm,
    encoding,
    iterations: stored.iterations ?? 1,
    salt: readSalt(stored.salt),
  });
}

/** Why `stored` cannot be used, without quoting it, or `undefined` if it can. It hashes nothing, so it is quick. */
export function checkStoredPassword(stored: StoredPassword): string | undefined {
  try {
    parseStoredPassword(stored);
    return undefined;
  } catch (error) {
    if (hasCode(error, "invalid_config")) return error.message;
    throw error;
  }
}

/**
 * One string that `verifyPassword` reads as it reads `stored`: a bare digest becomes `$shiro1$`, and a string stays as
 * it is. Throws `invalid_config` for plain text, which must be hashed instead, and for a value that cannot be used.
 */
export function encodeStoredPassword(stored: StoredPassword): string {
  const parsed = parseStoredPassword(stored);
  if (parsed.scheme === "plain") throw unusable("is plain text, which has no stored form; hash it instead");
  if (typeof stored !== "string" && parsed.scheme === "digest") return formatShiro1(parsed);
  return (typeof stored === "string" ? stored : stored.hash).trim();
}
