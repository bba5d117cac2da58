import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { freshDatabase, randomName } from "../support/databases.js";
import { describeWith, serviceUrls } from "../support/needs.js";
import { deleteKeys } from "../support/redis-servers.js";
import { root, startExample } from "./run-example.js";

vi.setConfig({ testTimeout: 240_000 });

test("the examples are well typed against the built package", () => {
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const { status, stdout } = spawnSync(process.execPath, [tsc, "-p", "examples"], { cwd: root, encoding: "utf8" });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});

test("the list of examples has the command of each", () => {
  const listed = readFileSync(join(root, "examples/README.md"), "utf8").match(/(?<=`npm run example )[\w-]+/g);
  const present = readdirSync(join(root, "examples")).filter((name) => !/\.(md|json)$/.test(name));
  expect(listed.sort()).toEqual(present.map((name) => name.replace(/\.ts$/, "")).sort());
});

describeWith(["bash", "curl"], "an example answers as it says", () => {
  test.each(["express", "fastify", "hono", "nest"])("%s", async (name) => {
    const example = await startExample(name);
    expect(await example.tryWalk()).toContain('{"hello":"guest"}');

    const token = await example.login("danny", "danny123");
    expect((await example.call("GET", "/", { token })).body).toEqual({ hello: "danny" });
    expect((await example.call("DELETE", "/docs/1", { token })).status).toBe(204);
    expect(example.complaints()).not.toMatch(/^\s+at /m);
  });

  test("existing-users, whose hashes are upgraded as people log in", async () => {
    const example = await startExample("existing-users");
    const hashes = [
      { login: "smith", hash: "Argon2id" },
      { login: "danny", hash: "Argon2id" },
      { login: "carol", hash: "MD5" },
    ];
    expect(await example.tryWalk()).toContain(JSON.stringify(hashes));

    await expect(example.login("danny", "danny123")).resolves.toBeTypeOf("string");
    await expect(example.login("smith", "smith123")).rejects.toThrow("account_disabled");
  });
});

describeWith(["bash", "curl", "nginx", "postgres", "redis"], "the example of two nodes", () => {
  test("ends a session on both, and keeps another over a restart", async () => {
    const database = await freshDatabase("postgres");
    const prefix = `${randomName()}:`;
    onTestFinished(() => Promise.all([database.drop(), deleteKeys(serviceUrls.redis, prefix)]));
    const variables = { OTEMON_DATABASE: database.url, OTEMON_REDIS: serviceUrls.redis, OTEMON_REDIS_PREFIX: prefix };

    const example = await startExample("two-nodes", variables);
    const shown = await example.tryWalk();
    const [, allowedBy, allowedNextBy, , refusedBy, refusedNextBy] = shown.match(/(?<=X-Checked-By: )\S+/g);
    expect(allowedBy).not.toBe(allowedNextBy);
    expect([refusedBy, refusedNextBy].sort()).toEqual([allowedBy, allowedNextBy].sort());
    expect((await example.call("GET", "/", { headers: { "x-auth-user": "admin" } })).body).toBe("Hello guest\n");

    const token = await example.login("smith", "smith123");
    await example.stop();
    const restarted = await startExample("two-nodes", variables);
    expect((await restarted.call("GET", "/docs/1", { token })).body).toBe("Hello smith\n");
  });
});
