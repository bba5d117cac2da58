import { readFileSync } from "node:fs";
import { createSecurity } from "otemon";
import { expect, onTestFinished, test } from "vitest";

const { cases } = JSON.parse(readFileSync(new URL("../fixtures/shiro/strategies.json", import.meta.url), "utf8"));
const logger = { debug() {}, info() {}, warn() {}, error() {} };

async function logIn(strategy, behaviours, options) {
  const consulted = [];
  const realms = behaviours.map((behaviour, index) => ({
    name: `realm${index}`,
    supports: () => behaviour !== "unsupported",
    authenticate() {
      consulted.push(index);
      if (behaviour === "throws") throw new Error("connection lost");
      return behaviour === "accepts" ? { id: String(index), username: "ann" } : undefined;
    },
  }));
  const security = await createSecurity({ realms, strategy, logger });
  onTestFinished(() => security.close());
  return security.login({ username: "ann", password: "secret" }, options).then(
    ({ subject }) => ({ consulted, principals: subject.principals.map(({ id }) => Number(id)) }),
    ({ code }) => ({ consulted, code }),
  );
}

test.each(cases)("$strategy over $realms logs in whom Shiro does", async ({ strategy, realms, result }) => {
  const { principals, code, consulted } = await logIn(strategy, realms);
  expect(principals).toEqual(result.principals);
  // Shiro has an exception for each cause; we tell a client only "wrong" or "try again".
  const metOutage = consulted.some((index) => realms[index] === "throws");
  if (result.error) expect(code).toBe(metOutage ? "store_unavailable" : "invalid_credentials");
});

test("first-successful asks no realm after the one that accepts, and is the default", async () => {
  for (const strategy of ["first-successful", undefined]) {
    expect(await logIn(strategy, ["accepts", "accepts"])).toEqual({ consulted: [0], principals: [0] });
  }
});

test("under all-successful a login cannot name a realm", async () => {
  expect(await logIn("all-successful", ["accepts", "rejects"], { realm: "realm0" })).toMatchObject({
    code: "invalid_request",
  });
});
