import { hash, randomBytes, timingSafeEqual } from "node:crypto";
import { OtemonError } from "../common/errors.js";
import { exceeds, limits, tooLarge } from "../common/limits.js";
import { deriveArgon2, formatArgon2, matchesArgon2, ownCost } from "./argon2.js";
import { matchesBcrypt } from "./bcrypt.js";
import { matchesDigest } from "./digest.js";
import { checkStoredPassword, parseStoredPassword, type StoredPassword } from "./stored-password.js";
import { queued } from "./work-queue.js";

const saltBytes = 16;
const outputBytes = 32;

function bytesOf(password: string): Buffer {
  if (typeof password !== "string") throw new OtemonError("invalid_request", "the password must be text");
  if (exceeds(password, limits.password)) throw tooLarge("the password", limits.password);
  return Buffer.from(password);
}

/**
 * An Argon2id hash of `password` (19 MiB, 2 passes), as a PHC string of 97 characters. Throws `invalid_request` for an
 * empty password, `too_large` for one over 1 KiB, and `store_unavailable` when 1,000 others are already waiting.
 */
export async function hashPassword(password: string): Promise<string> {
  const bytes = bytesOf(password);
  if (bytes.length === 0) throw new OtemonError("invalid_request", "the password is empty");
  const settings = { ...ownCost, salt: randomBytes(saltBytes) };
  return formatArgon2({ ...settings, output: await queued(() => deriveArgon2(bytes, settings, outputBytes)) });
}

/**
 * Whether `password`, exactly as given, is the one behind `stored`. An empty password never is. Throws `too_large` for a
 * password over 1 KiB, `invalid_config` when `stored` is unreadable or too costly, and `store_unavailable` when 1,000
 * others are already waiting.
 */
export async function verifyPassword(password: string, stored: StoredPassword): Promise<boolean> {
  const bytes = bytesOf(password);
  const parsed = parseStoredPassword(stored);
  if (bytes.length === 0) return false;
  switch (parsed.scheme) {
    case "argon2":
      return queued(() => matchesArgon2(bytes, parsed));
    case "bcrypt":
      return queued(() => matchesBcrypt(bytes, parsed));
    case "digest":
      return queued(() => matchesDigest(bytes, parsed));
    case "plain":
      // Digests have one length, so the comparison does not give the password's away.
      return timingSafeEqual(hash("sha256", bytes, "buffer"), hash("sha256", parsed.text, "buffer"));
  }
}

const decoy = formatArgon2({ ...ownCost, salt: Buffer.alloc(saltBytes), output: Buffer.alloc(outputBytes) });

/** Takes as long, and fails in the same ways, as checking `password` against a hash of ours. For unknown users. */
export async function spendLikeVerifying(password: string): Promise<void> {
  await verifyPassword(password, decoy);
}

/** Whether `stored` is anything but Argon2id with at least the memory, and the memory times passes, of `hashPassword`. */
export function needsUpgrade(stored: StoredPassword): boolean {
  if (checkStoredPassword(stored) !== undefined) return true;
  const parsed = parseStoredPassword(stored);
  return (
    parsed.scheme !== "argon2" ||
    parsed.variant !== ownCost.variant ||
    parsed.version !== ownCost.version ||
    parsed.memoryKib < ownCost.memoryKib ||
    parsed.memoryKib * parsed.passes < ownCost.memoryKib * ownCost.passes
  );
}
