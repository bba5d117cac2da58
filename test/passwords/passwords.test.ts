import { hash } from "node:crypto";
import { hash as bcrypt } from "@node-rs/bcrypt";
import { describe, expect, test } from "vitest";
import {
  checkStoredPassword,
  encodeStoredPassword,
  hashPassword,
  needsUpgrade,
  spendLikeVerifying,
  verifyPassword,
} from "../../src/passwords/index.js";

// All of "pässword": from the Argon2 reference program, Apache's htpasswd, and libxcrypt through Python.
const argon2id = "$argon2id$v=19$m=64,t=2,p=2$c29tZXNhbHQxMg$+JiNs+cHLiOKxz95EuFmg0LUrWYylV5i/SWQXmSygQg";
const argon2i = "$argon2i$v=19$m=64,t=2,p=2$c29tZXNhbHQxMg$28DSr5TJHhgrOcnIB6tEA4q9uYy9LzRdfpZtjGv6/44";
const argon2d = "$argon2d$v=19$m=64,t=2,p=2$c29tZXNhbHQxMg$4g2MWOoM2IxUvpPhRRzoAIznQYRbc8mtCUIjIGAtY04";
const argon2v16 = "$argon2i$v=16$m=64,t=2,p=1$c29tZXNhbHQxMg$rtb6xCFCXW730g";
const bcrypt2y = "$2y$04$Xqhx/VmTEP1LZERldzmLpezom24F1DfTfgeREPChSiE6IZ5q1YM36";
const bcrypt2a = "$2a$04$abcdefghijklmnopqrstuum174eFeoTj0DHmtuueFaS3Wde4P7wHG";
const bcrypt2b = "$2b$05$abcdefghijklmnopqrstuucZGbUxuMlEqps0qcu2pjhO7vaatQZIC";
const md5 = hash("md5", "pässword");

const withCosts = (costs) => argon2id.replace("m=64,t=2,p=2", costs);

describe("hashPassword", () => {
  test("makes a salted Argon2id hash at OWASP's cost, which needs no upgrade", async () => {
    const [first, second] = await Promise.all([hashPassword(" pässword "), hashPassword(" pässword ")]);
    expect(first).toMatch(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
    expect(first).toHaveLength(97);
    expect(second).not.toBe(first);
    expect(needsUpgrade(first)).toBe(false);
    expect(await verifyPassword(" pässword ", first)).toBe(true);
    expect(await verifyPassword("pässword", first)).toBe(false);
  });

  test("writes a string that the Argon2 library's own reader accepts", async () => {
    const { verify } = await import("@node-rs/argon2");
    expect(await verify(await hashPassword("pässword"), "pässword")).toBe(true);
  });

  test.each(["", undefined, 1234])("refuses %j", async (password) => {
    await expect(hashPassword(password)).rejects.toMatchObject({ code: "invalid_request" });
  });
});

describe("verifyPassword", () => {
  test.each([
    argon2id,
    argon2i,
    argon2d,
    argon2v16,
    argon2v16.replace("$v=16", ""),
    bcrypt2y,
    bcrypt2a,
    bcrypt2b,
    bcrypt2a.replace("stuum", "stuvm"),
    `{bcrypt}${bcrypt2a}`,
    `{argon2}${argon2id}`,
    `{argon2@SpringSecurity_v5_8}${argon2id}`,
    `${bcrypt2y}    `,
    { algorithm: "md5", hash: `${md5}  ` },
    {
      algorithm: "sha256",
      hash: hash("sha256", Buffer.from("ff0070c3a47373776f7264", "hex")),
      salt: Uint8Array.of(255, 0),
    },
    { algorithm: "SHA-512", hash: hash("sha512", "pässword", "base64").replace(/.{76}/, "$&\r\n"), encoding: "base64" },
    { algorithm: "plain", hash: "pässword" },
  ])("takes only the right password for %j", async (stored) => {
    expect(checkStoredPassword(stored)).toBeUndefined();
    expect(await verifyPassword("pässword", stored)).toBe(true);
    for (const wrong of ["Pässword", "pässword ", "pässword\0", "pässwor", ""]) {
      expect(await verifyPassword(wrong, stored)).toBe(false);
    }
  });

  test.each(["plain", "MD5"])("reads an upgraded row of a %s column as the hash that it is", async (algorithm) => {
    const stored = { algorithm, hash: argon2id, salt: "alice" };
    expect(await verifyPassword("pässword", stored)).toBe(true);
    expect(await verifyPassword(argon2id, stored)).toBe(false);
  });

  test("measures the limit in bytes, as do hashing and the decoy", async () => {
    const longest = "é".repeat(512);
    expect(await verifyPassword(longest, await hashPassword(longest))).toBe(true);
    for (const call of [hashPassword, spendLikeVerifying, (password) => verifyPassword(password, argon2id)]) {
      await expect(call(`${longest}x`)).rejects.toMatchObject({ code: "too_large" });
    }
  });

  test.each([
    ["pässword", /needs its algorithm/],
    [md5, /needs its algorithm/],
    ["{noop}pässword", /needs its algorithm/],
    ["", /empty/],
    [null, /missing/],
    [argon2id.slice(0, 32), /cut short/],
    [{ algorithm: "plain", hash: argon2id.slice(0, 32) }, /cut short/],
    [bcrypt2a.slice(0, 50), /cut short/],
    [bcrypt2a.replace("2a", "2x"), /\$2a\$, \$2b\$ or \$2y\$/],
    [bcrypt2a.replace("04", "31"), /limit of 16/],
    [withCosts("m=4194304,t=1,p=1"), /256 MiB/],
    [withCosts("m=262144,t=17,p=1"), /passes/],
    [withCosts("m=65536,t=1,p=256"), /lanes/],
    [withCosts("m=64,t=0,p=1"), /costs/],
    [withCosts("m=64,t=1,t=1"), /costs/],
    ["$shiro1$SHA-256$2000000000$$xcEelTfD2qF2Sk5tKdFcgZ2qkOxgQnAkvDE/NSbLHkI=", /5,000,000/],
    ["$shiro1$SHA-256$1$$xcEelTfD", /length/],
    [{ algorithm: "SHA-265", hash: md5 }, /did you mean "SHA-2/],
    [{ algorithm: "MD5", hash: md5, encoding: "base64" }, /length/],
    [{ algorithm: "MD5", hash: md5, iterations: 0 }, /iterations/],
    [{ algorithm: "MD5", hash: md5, iteration: 2 }, /did you mean "iterations"/],
    [{ algorithm: "plain", hash: "" }, /empty/],
  ])("says why %j is unusable, without quoting it", async (stored, why) => {
    const error = await verifyPassword("pässword", stored).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "invalid_config", message: expect.stringMatching(why) });
    expect(checkStoredPassword(stored)).toBe(error.message);
    expect(error.message).not.toContain((stored?.hash ?? stored)?.slice(-8) || "pässword");
    expect(needsUpgrade(stored)).toBe(true);
  });
});

test.each([
  [withCosts("m=19456,t=2,p=1"), false],
  [`$shiro2${withCosts("t=1,m=65536,p=4")}`, false],
  [withCosts("m=19456,t=1,p=1"), true],
  [withCosts("m=8192,t=9,p=1"), true],
  [withCosts("m=65536,t=3,p=1").replace("argon2id", "argon2i"), true],
  [withCosts("m=65536,t=3,p=1").replace("v=19", "v=16"), true],
  [bcrypt2b, true],
  [{ algorithm: "MD5", hash: md5 }, true],
  [{ algorithm: "plain", hash: "x" }, true],
])("needsUpgrade(%j) is %s", (stored, expected) => {
  expect(needsUpgrade(stored)).toBe(expected);
});

test("encodeStoredPassword writes Shiro's form for a digest, keeps a string, and refuses plain text", () => {
  const digest = { algorithm: "md5", hash: hash("md5", "correct horse"), encoding: "hex" };
  expect(encodeStoredPassword(digest)).toBe("$shiro1$MD5$1$$PLTnMmMfR+brlh80VUt83g==");
  expect(encodeStoredPassword(`{bcrypt}${bcrypt2a}`)).toBe(`{bcrypt}${bcrypt2a}`);
  expect(() => encodeStoredPassword({ algorithm: "plain", hash: "x" })).toThrow(/plain text/);
});

test("zero bytes do not open an account whose bcrypt hash is of the empty password", async () => {
  const stored = await bcrypt("", 4);
  for (const password of ["", "\0", "\0\0", `${"\0".repeat(72)}x`]) {
    expect(await verifyPassword(password, stored)).toBe(false);
  }
});
