import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Algorithm, JWT, remoteKeySet } from "otemon/jwt";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { pairFor } from "../jwt/support.js";
import { cases, close } from "./cases.js";

let outcomes;
beforeAll(async () => {
  const program = fileURLToPath(new URL("run-cases.ts", import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, [
    "--max-old-space-size=128",
    "--import",
    "tsx",
    program,
  ]);
  outcomes = new Map(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line)),
  );
});
afterAll(close);

test.each(Object.entries(cases))(
  "%s passes at its limit and is refused past it, in 128 MiB",
  (name, { passes, code, named }) => {
    const refusal = { code, message: expect.stringContaining(named) };
    expect(outcomes.get(name)).toMatchObject([{ code: passes }, refusal, refusal]);
    for (const { message = "" } of outcomes.get(name)) expect(message.length).toBeLessThan(200);
  },
);

test("a key set may take just under 5 s, and no longer", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { privateKey, publicKey } = pairFor("ES256");
  const token = JWT.create().withSubject("ann").sign(Algorithm.ECDSA256(privateKey));
  async function outcomeAfter(delayMs) {
    const reply = Response.json({ keys: [publicKey.export({ format: "jwk" })] });
    const fetch = () => new Promise((resolve) => setTimeout(resolve, delayMs, reply));
    const verifier = JWT.require(remoteKeySet({ url: "https://issuer.example/jwks", fetch })).build();
    const outcome = verifier.verifyAsync(token).catch((error) => error);
    await vi.advanceTimersByTimeAsync(Math.min(delayMs, 5000));
    return outcome;
  }
  expect(await outcomeAfter(4999)).toMatchObject({ subject: "ann" });
  expect(await outcomeAfter(3_600_000)).toMatchObject({
    code: "store_unavailable",
    message: expect.stringContaining("5 s"),
  });
});
