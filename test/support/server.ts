import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The program and arguments that stand for `otemon`, from any folder. */
export const otemonCommand = [process.execPath, fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url))];

export const adminPassword = "the admin's own password";

export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), "otemon-test-"));
  return { path, remove: () => rmSync(path, { recursive: true, force: true }) };
}

function spawnOtemon(args, { cwd, env }) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("OTEMON_"));
  const [program, ...start] = otemonCommand;
  const child = spawn(program, [...start, ...args], { cwd, env: { ...Object.fromEntries(inherited), ...env } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const killNow = () => child.kill("SIGKILL");
  process.once("exit", killNow);
  const ended = once(child, "close").then(([code, signal]) => {
    process.off("exit", killNow);
    return { code, signal, ...output };
  });
  return { child, output, ended };
}

/** Runs the real command line to its end: `{ code, stdout, stderr }`. */
export function runOtemon(args, { cwd = tmpdir(), env = {}, input = "" } = {}) {
  const { child, ended } = spawnOtemon(args, { cwd, env });
  child.stdin.on("error", () => {}).end(input);
  return ended;
}

/** JSON calls to a server: `call` gives `{ status, headers, body }`, and `login` an access token. */
export function callerOf(url) {
  async function call(method, path, { token, body, headers } = {}) {
    const response = await fetch(url + path, {
      method,
      redirect: "manual",
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body !== undefined && { "content-type": "application/json" }),
        ...headers,
      },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }
  async function login(username = "admin", password = adminPassword) {
    const reply = await call("POST", "/auth/login", { body: { username, password } });
    if (reply.status !== 200) throw new Error(`the login of ${username} got ${reply.status} ${reply.body.code}`);
    return reply.body.access_token;
  }
  const check = (token, path, method = "GET") =>
    call("GET", "/auth/check", { token, headers: { "x-forwarded-method": method, "x-forwarded-uri": path } });
  return { call, login, check };
}

/**
 * Starts the real `otemon serve` on a free port and waits for its line. `args` are further flags. The first admin has
 * `adminPassword`, unless `env` says otherwise. Without `cwd` it runs in a folder of its own, which `stop` removes.
 * Gives `{ url, child, output, call, login, check, stop(signal?) }`; `stop` gives `{ code, signal, stdout, stderr }`.
 */
export async function spawnServer(args = [], { cwd, env } = {}) {
  const scratch = cwd ? undefined : scratchFolder();
  const { child, output, ended } = spawnOtemon(["serve", "--port", "0", ...args], {
    cwd: cwd ?? scratch.path,
    env: { OTEMON_ADMIN_PASSWORD: adminPassword, ...env },
  });
  const gone = ended.finally(() => scratch?.remove());
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", () => {
      const [, found] = /^otemon listening on (\S+)\n/m.exec(output.stdout) ?? [];
      if (found) resolve(found);
    });
    gone.then(({ code, stderr }) => reject(new Error(`otemon serve ended with ${code}: ${stderr}`)));
  });
  function stop(signal = "SIGTERM") {
    child.kill(signal);
    // A frozen process would never see the signal.
    child.kill("SIGCONT");
    return gone;
  }
  return { url, child, output, stop, ...callerOf(url) };
}
