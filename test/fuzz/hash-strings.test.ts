import assert from "node:assert/strict";
import { hash } from "node:crypto";
import * as argon2 from "@node-rs/argon2";
import * as bcrypt from "@node-rs/bcrypt";
import fc from "fast-check";
import { verifyPassword } from "otemon";
import { checkStoredPassword, encodeStoredPassword, needsUpgrade } from "../../src/passwords/index.js";
import { parseStoredPassword } from "../../src/passwords/stored-password.js";
import { fuzz, mutated, textFrom } from "./fuzz.js";

const salt = Buffer.from("sixteen bytes ok");
const argon2Hash = argon2.hashSync("right", { memoryCost: 16, timeCost: 1, salt });
const bcryptHash = bcrypt.hashSync("right", 4, salt);
const shiro1Hash = `$shiro1$SHA-256$1$${salt.toString("base64")}$${hash("sha256", `${salt}right`, "base64")}`;
const hashes = fc.constantFrom(argon2Hash, `$shiro2${argon2Hash}`, bcryptHash, `{bcrypt}${bcryptHash}`, shiro1Hash);
const edited = mutated(hashes, [..."$$,=0129Amtp./+", "99999999999", "v=16$"]);

/** An edit may name a cost that is allowed, but too slow to spend thousands of times. */
function isCheap(stored) {
  const { text = "$04$", memoryKib = 1, passes = 1, iterations = 1 } = parseStoredPassword(stored);
  return text.includes("$04$") && memoryKib * passes * iterations < 1000;
}

fuzz(
  "an edited hash is refused unquoted, or checked without a fault, and never takes a wrong password",
  [edited],
  async (stored) => {
    const fault = checkStoredPassword(stored);
    if (fault) {
      assert.ok(!fault.includes(stored.slice(-12)) && needsUpgrade(stored));
      await assert.rejects(verifyPassword("right", stored), { name: "OtemonError", code: "invalid_config" });
      return false;
    }
    assert.deepEqual(parseStoredPassword(encodeStoredPassword(stored)), parseStoredPassword(stored));
    if (!isCheap(stored)) return false;
    assert.equal(await verifyPassword("wrong", stored), false);
    // Nor is a hash its own password where the column is declared as plain text.
    if (stored.slice(0, 20) === argon2Hash.slice(0, 20)) {
      assert.equal(await verifyPassword(stored, { algorithm: "plain", hash: stored }), false);
    }
  },
);

const text = textFrom(["a", "$", " "], 5);
const forms = fc.record({
  algorithm: fc.constantFrom("md5", "sha1", "sha256", "sha512", "sha3-256"),
  salt: text,
  iterations: fc.integer({ min: 1, max: 4 }),
  encoding: fc.constantFrom("hex", "base64"),
});

fuzz("a bare digest takes its password, also in its stored form", [forms, text], async (form, password) => {
  let digest = Buffer.concat([Buffer.from(form.salt), Buffer.from(password)]);
  for (let round = 0; round < form.iterations; round++) digest = hash(form.algorithm, digest, "buffer");
  const stored = { ...form, hash: digest.toString(form.encoding) };
  for (const spelling of [stored, { ...stored, encoding: undefined }, encodeStoredPassword(stored)]) {
    assert.equal(await verifyPassword(password, spelling), password !== "");
  }
  assert.equal(await verifyPassword(`${password}x`, stored), false);
});
