import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { encodeStoredPassword, verifyPassword } from "../../src/passwords/index.js";

const casesOf = (name) => JSON.parse(readFileSync(new URL(`../fixtures/shiro/${name}`, import.meta.url), "utf8")).cases;

describe("Shiro's password hashes", () => {
  test.each(casesOf("passwords.json"))("case %# gives Shiro's answer", async ({ password, stored, matches }) => {
    expect(await verifyPassword(password, stored)).toBe(matches);
  });
});

describe("Shiro's bare digests", () => {
  test.each(casesOf("digests.json"))(
    "case %# ($algorithm, $encoding) takes its password alone, in every form",
    async ({ password, stored: hash, ...form }) => {
      const stored = { ...form, hash };
      const forms = [stored, encodeStoredPassword(stored), { ...stored, encoding: undefined }];
      if (form.encoding === "hex") forms.push({ ...stored, hash: hash.toUpperCase() });
      for (const each of forms) {
        expect(await verifyPassword(password, each)).toBe(true);
        expect(await verifyPassword(`${password}x`, each)).toBe(false);
      }
      expect(await verifyPassword(password, { ...stored, iterations: form.iterations + 1 })).toBe(false);
    },
  );
});
