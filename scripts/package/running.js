import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { env, installedIn, run } from "./project.js";

const patienceMs = 120_000;
// With --no, npx never fetches a package of that name in place of the installed one.
const serve = ["--no", "otemon", "serve", "--port", "0"];

/** Starts a program, polls `ready(output)` until it gives something, hands that to `use`, and ends it as Ctrl-C does. */
async function whileRunning([program, ...args], options, ready, use) {
  const child = spawn(program, args, { env, detached: true, ...options });
  let [output, hasEnded] = ["", false];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const ended = once(child, "close").then(() => (hasEnded = true));
  const stop = () => hasEnded || process.kill(-child.pid, "SIGINT");
  process.on("exit", stop);
  try {
    for (const deadline = Date.now() + patienceMs; !hasEnded && Date.now() < deadline; await sleep(100)) {
      const found = await ready(output);
      if (found) return await use(found);
    }
    throw new Error(`it did not start:\n${output}`);
  } finally {
    process.off("exit", stop);
    stop();
    await ended;
  }
}

async function get(url, headers) {
  const response = await fetch(url, { headers });
  assert.equal(response.status, 200, `${url} gave ${response.status}`);
  return { url: response.url, text: await response.text() };
}

async function login(url, username, password) {
  const response = await fetch(`${url}/auth/login`, {
    method: "POST",
    body: new URLSearchParams({ username, password }),
  });
  assert.equal(response.status, 200, `the login of ${username} gave ${response.status}`);
  return { authorization: `Bearer ${(await response.json()).access_token}` };
}

async function checkPage(url) {
  const page = await get(url);
  const parts = page.text.match(/(?<=(?:src|href)=")(?!data:)[^"]+/g) ?? [];
  for (const type of [".js", ".css"])
    assert.ok(
      parts.some((part) => part.endsWith(type)),
      `${url} loads no ${type}`,
    );
  for (const part of parts) {
    const partUrl = new URL(part, page.url);
    assert.equal(partUrl.origin, new URL(url).origin);
    assert.notEqual((await get(partUrl)).text, "");
  }
}

export const checkServe = (project) =>
  whileRunning(
    ["npx", ...serve],
    { cwd: project },
    (output) => /^otemon listening on (\S+)\n/m.exec(output)?.[1],
    async (url) => {
      const password = readFileSync(join(project, "otemon-data/admin-password"), "utf8").trim();
      assert.match((await get(`${url}/auth/admin/users`, await login(url, "admin", password))).text, /"admin"/);
      await checkPage(`${url}/auth/console`);
      await checkPage(`${url}/auth/docs`);
      assert.ok(JSON.parse((await get(`${url}/auth/openapi.json`)).text).paths["/auth/login"]);
    },
  );

export async function checkReadmeExample(project) {
  const [, example] = /^```ts example\n(.*?)^```/ms.exec(readFileSync(installedIn(project, "README.md"), "utf8"));
  writeFileSync(join(project, "example.mjs"), example);
  const probe = createServer().listen(0);
  await once(probe, "listening");
  const PORT = probe.address().port;
  await once(probe.close(), "close");

  const url = `http://127.0.0.1:${PORT}`;
  const report = (headers) => fetch(`${url}/report`, { headers });
  await whileRunning(
    [process.execPath, "example.mjs"],
    { cwd: project, env: { ...env, PORT } },
    () => report().catch(() => undefined),
    async (asGuest) => {
      assert.equal(asGuest.status, 401);
      assert.equal((await report(await login(url, "smith", "smith123"))).status, 403);
      assert.equal((await (await report(await login(url, "danny", "danny123"))).json()).username, "danny");
    },
  );
}

export function checkWithoutInstallScripts(project) {
  const program = `import { Algorithm, JWT } from "otemon/jwt";
    const algorithm = Algorithm.HMAC256(crypto.randomUUID());
    const token = JWT.create().withSubject("smith").sign(algorithm);
    console.log(JWT.require(algorithm).build().verify(token).payload.sub);`;
  assert.equal(run(project, process.execPath, ["--input-type=module", "--eval", program]), "smith\n");

  const { status, stderr } = spawnSync("npx", serve, { cwd: project, env, encoding: "utf8", timeout: patienceMs });
  const said = stderr.replace(/^npm warn.*\n/gm, "");
  assert.match(said, /^otemon: .*npm rebuild better-sqlite3.*\n$/, `serve said:\n${said}`);
  assert.equal(status, 2);
}
