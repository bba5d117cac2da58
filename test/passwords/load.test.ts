import { execFile } from "node:child_process";
import { stat } from "node:fs/promises";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { hashPassword, spendLikeVerifying, verifyPassword } from "../../src/passwords/index.js";
import { createWorkQueue } from "../../src/passwords/work-queue.js";

const slowDigest = "$shiro1$SHA-256$500000$OrtnzaYdaPRLldttaKPugw==$b83Y+IHLpJE3ke2Z5vUZIfieQSIYQyElA0HLrkgSr9s=";

test("a burst of 200 logins all succeed, and file access does not wait behind them", async () => {
  const stored = await hashPassword("correct horse");
  let finished = 0;
  const burst = Array.from({ length: 200 }, () => verifyPassword("correct horse", stored).finally(() => finished++));
  await setImmediate();
  await stat(".");
  expect(finished).toBeLessThan(100);
  expect(await Promise.all(burst)).toEqual(Array(200).fill(true));
});

test("the event loop keeps turning during 500,000 iterations", async () => {
  let matches;
  let turns = 0;
  const check = verifyPassword(" padded ", slowDigest).then((result) => {
    matches = result;
  });
  for (; matches === undefined; turns++) await Promise.race([check, setImmediate()]);
  expect(matches).toBe(true);
  expect(turns).toBeGreaterThan(100);
});

test("a flood is refused with a 503, the decoy alike, and later logins work", async () => {
  const stored = "$shiro1$MD5$1$$PLTnMmMfR+brlh80VUt83g==";
  const flood = Promise.allSettled(Array.from({ length: 1500 }, () => verifyPassword("correct horse", stored)));
  await expect(spendLikeVerifying("x")).rejects.toMatchObject({
    code: "store_unavailable",
    status: 503,
    retryAfter: 2,
  });
  const outcomes = await flood;
  expect(outcomes.slice(0, 1000).every(({ value }) => value === true)).toBe(true);
  expect(outcomes.at(-1).reason.code).toBe("store_unavailable");
  expect(await verifyPassword("correct horse", stored)).toBe(true);
});

test("the queue keeps its order and its concurrency, also when jobs fail", async () => {
  const queued = createWorkQueue(2, 10);
  const started = [];
  let running = 0;
  let most = 0;
  const job = async (index) => {
    started.push(index);
    most = Math.max(most, ++running);
    await setImmediate();
    running--;
    throw new Error("failed");
  };
  await Promise.allSettled([0, 1, 2, 3, 4, 5].map((index) => queued(() => job(index))));
  expect({ started, most }).toEqual({ started: [0, 1, 2, 3, 4, 5], most: 2 });
  expect(await queued(async () => "free")).toBe("free");
});

test("native code loads on first use, and a process waits for a digest thread and then exits", async () => {
  const script = `
    const { hashPassword, verifyPassword } = await import("./src/passwords/index.ts");
    const loaded = () => process.report.getReport().sharedObjects.some((path) => /argon2|bcrypt/.test(path));
    const seen = [loaded()];
    for (const password of ["wrong", " padded "]) seen.push(await verifyPassword(password, ${JSON.stringify(slowDigest)}));
    await hashPassword("x");
    console.log(JSON.stringify([...seen, loaded()]));`;
  const { stdout } = await promisify(execFile)(process.execPath, [
    "--import",
    "tsx",
    "--input-type=module",
    "-e",
    script,
  ]);
  expect(JSON.parse(stdout)).toEqual([false, false, true, true]);
});
