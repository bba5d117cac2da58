import { readFileSync } from "node:fs";
import { Algorithm, JWT } from "otemon/jwt";
import { describe, expect, test } from "vitest";
import { codeOf, factories, failureOf } from "./support.js";

const load = (name) => JSON.parse(readFileSync(new URL(`../fixtures/java-jwt/${name}.json`, import.meta.url), "utf8"));

const codes = {
  ok: "ok",
  JWTDecodeException: "token_malformed",
  AlgorithmMismatchException: "algorithm_mismatch",
  SignatureVerificationException: "signature_invalid",
  TokenExpiredException: "token_expired",
  MissingClaimException: "claim_missing",
  IncorrectClaimException: "claim_incorrect",
  IllegalArgumentException: "invalid_config",
};

describe("signatures give java-jwt's result", () => {
  const { keys, cases } = load("signatures");
  for (const { name, alg, key, token, result, weakKey, quirk } of cases) {
    test(name, () => {
      const verifier = JWT.require(factories[alg](keys[key], { allowWeakKey: weakKey })).build();
      const code = codeOf(() => verifier.verify(token));
      // Each quirk here is a token that Java should have refused.
      if (quirk) expect(["token_malformed", "signature_invalid"]).toContain(code);
      else expect(code).toBe(codes[result]);
      if (weakKey) expect(codeOf(() => factories[alg](keys[key]))).toBe("invalid_config");
    });
  }
});

describe.each([false, true])("claim checks give java-jwt's result (cache: %s)", (cache) => {
  const { keys, cases } = load("verification");
  for (const { name, token, now, calls, result, claim } of cases.filter((each) => !each.quirk)) {
    test(name, () => {
      const error = failureOf(() => {
        const verification = JWT.require(Algorithm.HMAC256(keys.hmac));
        for (const [method, ...args] of calls) verification[method](...args);
        const verifier = verification.build({ clock: () => new Date(now * 1000), cache });
        failureOf(() => verifier.verify(token));
        verifier.verify(token);
      });
      expect(error?.code ?? "ok").toBe(codes[result]);
      if (claim) expect(error.claim).toBe(claim);
    });
  }
});

describe("accessors give java-jwt's result", () => {
  for (const { name, token, claim, quirk: _, quirkFields = [], ...expected } of load("claims").cases) {
    test(name, () => {
      const value = JWT.decode(token).getClaim(claim);
      for (const accessor of Object.keys(expected).filter((field) => !quirkFields.includes(field))) {
        const read = value[accessor]();
        const comparable = read instanceof Date ? read.getTime() : typeof read === "bigint" ? String(read) : read;
        expect(comparable, accessor).toEqual(expected[accessor]);
      }
    });
  }
});
