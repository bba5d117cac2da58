import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { createRemoteJWKSet, jwtVerify } from "jose";
import { expect, onTestFinished, test, vi } from "vitest";
import { describeWith } from "../support/needs.js";
import { freePort } from "../support/redis-servers.js";
import { callerOf, scratchFolder } from "../support/server.js";
import { blocksOf, root } from "./samples.js";

const blockMarked = (flag) => blocksOf("README.md").find(({ flags }) => flags.includes(flag)).code;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("OTEMON_")));

/** Runs Node until the test ends, or until `stop`, which gives its exit code. */
function startNode(args, options) {
  const child = spawn(process.execPath, args, { env, stdio: ["ignore", "pipe", "ignore"], ...options });
  const ended = once(child, "exit");
  onTestFinished(() => void child.kill("SIGKILL"));
  const started = { stdout: "", stop: async () => child.kill("SIGTERM") && (await ended)[0] };
  child.stdout.on("data", (text) => {
    started.stdout += text;
  });
  return started;
}

async function serveBuilt(cwd) {
  const server = startNode([join(root, "dist/cli/main.js"), "serve", "--port", "0"], { cwd });
  const url = await vi.waitUntil(() => /^otemon listening on (\S+)\n/m.exec(server.stdout)?.[1], 60_000);
  return { ...server, url, ...callerOf(url) };
}

describeWith(["bash", "curl"], "the README's walk", () => {
  test("gives the statuses that it shows, and users, rules, keys and live sessions outlast a restart", async () => {
    const folder = scratchFolder();
    onTestFinished(folder.remove);
    const data = join(folder.path, "otemon-data");
    const first = await serveBuilt(folder.path);
    const PASSWORD = readFileSync(join(data, "admin-password"), "utf8").trim();
    expect(first.stdout).not.toContain(PASSWORD);

    const walk = blockMarked("walk").replace("http://127.0.0.1:8080", first.url);
    const { stdout } = await promisify(execFile)("bash", ["-euc", walk], { env: { ...env, PASSWORD } });
    expect(stdout.trim().split("\n")).toEqual(walk.match(/(?<=# )\d{3}/g));
    for (const name of [".", ...readdirSync(data)]) expect(statSync(join(data, name)).mode & 0o077).toBe(0);

    const [live, loggedOut] = [await first.login("smith", "smith123"), await first.login("smith", "smith123")];
    await first.call("POST", "/auth/logout", { token: loggedOut });
    const keys = (await first.call("GET", "/.well-known/jwks.json")).body;
    expect(await first.stop()).toBe(0);

    const second = await serveBuilt(folder.path);
    expect((await second.call("GET", "/.well-known/jwks.json")).body).toEqual(keys);
    expect((await second.check(live, "/docs/42")).status).toBe(200);
    expect((await second.check(loggedOut, "/docs/42")).status).toBe(401);
    const jwks = createRemoteJWKSet(new URL("/.well-known/jwks.json", second.url));
    const { payload } = await jwtVerify(await second.login("admin", PASSWORD), jwks, { typ: "at+jwt" });
    expect(payload.preferred_username).toBe("admin");
  });
});

test("the README's library example runs as written", async () => {
  const PORT = await freePort();
  startNode(["--input-type=module", "--eval", blockMarked("example")], { cwd: root, env: { ...env, PORT } });
  const { call, login } = callerOf(`http://127.0.0.1:${PORT}`);
  await vi.waitFor(async () => expect((await call("GET", "/report")).status).toBe(401), 60_000);
  expect((await call("GET", "/report", { token: await login("smith", "smith123") })).status).toBe(403);
  expect((await call("GET", "/report", { token: await login("danny", "danny123") })).body.username).toBe("danny");
});
