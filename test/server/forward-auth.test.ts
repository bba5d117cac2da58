import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { launchBrowser } from "../support/browser.js";
import { describeWith, findProgram } from "../support/needs.js";
import { freePort, startRedis } from "../support/redis-servers.js";
import { scratchFolder, spawnServer } from "../support/server.js";

const manual = readFileSync(new URL("../../docs/forward-auth.md", import.meta.url), "utf8");
const firstBlock = (language) => new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "s").exec(manual)[1];
const patiently = { timeout: 30_000, interval: 100 };
const password = "a good password";

const proxies = {
  nginx(folder, port, withPorts) {
    const site = withPorts(firstBlock("nginx")).replace("listen 80;", `listen 127.0.0.1:${port};`);
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
    const main = "daemon off; master_process off; pid nginx.pid; error_log error.log; events {}";
    writeFileSync(join(folder, "nginx.conf"), `${main} http { access_log off; ${temporary.join(" ")}\n${site} }`);
    return ["-p", folder, "-e", "error.log", "-c", "nginx.conf"];
  },
  caddy(folder, port, withPorts) {
    const site = withPorts(firstBlock("caddyfile")).replace(
      "app.example.com {",
      `http://127.0.0.1:${port} {\nbind 127.0.0.1`,
    );
    writeFileSync(join(folder, "Caddyfile"), `{\nadmin off\nauto_https off\n}\n${site}`);
    return ["run", "--config", join(folder, "Caddyfile")];
  },
};

// TEST_PROXY=caddy runs the same tests on that page's Caddyfile.
const program = process.env.TEST_PROXY ?? "nginx";

describeWith([program, "chromium", "redis-server"], `${program} with the documented configuration`, () => {
  const folder = scratchFolder();
  const tokens = {};
  const reached = [];
  let redis, otemon, upstream, proxy, port, browser;

  /** Unlike `fetch`, it sends the path as it is spelt. */
  const send = (path, { user, method = "GET", headers, body } = {}) =>
    new Promise((resolve, reject) => {
      const all = { ...(user && { authorization: `Bearer ${tokens[user]}` }), ...headers };
      request({ host: "127.0.0.1", port, path, method, headers: all, agent: false }, async (response) => {
        resolve({ status: response.statusCode, headers: response.headers, text: (await response.toArray()).join("") });
      })
        .on("error", reject)
        .end(body);
    });

  beforeAll(async () => {
    chmodSync(folder.path, 0o755);
    redis = await startRedis();
    // Tokens that end quickly show whether the proxy relays the cookie's successor.
    const config = `${firstBlock("yaml")}tokens: { lifetime: 2s, leeway: 0 }\n`;
    writeFileSync(join(folder.path, "short.yaml"), config);
    writeFileSync(join(folder.path, "otemon.yaml"), firstBlock("yaml"));
    otemon = await spawnServer(["--config", "otemon.yaml", "--redis", redis.url], { cwd: folder.path });
    const token = await otemon.login();
    for (const user of [
      { username: "alice", roles: ["admin"] },
      { username: "张伟", permissions: ["doc:edit:7"] },
    ]) {
      await otemon.call("POST", "/auth/admin/users", { token, body: { ...user, password } });
      tokens[user.username] = await otemon.login(user.username, password);
    }
    upstream = createServer(async (incoming, response) => {
      const { url, headers } = incoming;
      reached.push({ url, headers, body: (await incoming.toArray()).join("") });
      response.setHeader("content-type", "text/html");
      response.end(`<link rel="icon" href="data:,"><h1>Hello ${headers["x-auth-user"]}</h1>
        <form method="post" action="/auth/logout"><button>Sign out</button></form>`);
    }).listen(0, "127.0.0.1");
    await once(upstream, "listening");
    port = await freePort();
    const ports = { 8080: new URL(otemon.url).port, 3000: upstream.address().port };
    const withPorts = (text) => text.replace(/:(8080|3000)\b/g, (_, documented) => `:${ports[documented]}`);
    const env = { ...process.env, XDG_CONFIG_HOME: folder.path, XDG_DATA_HOME: folder.path };
    proxy = spawn(findProgram(program), proxies[program](folder.path, port, withPorts), { env, stdio: "ignore" });
    await vi.waitFor(() => send("/public/"), patiently);
    browser = await launchBrowser();
  });

  afterAll(async () => {
    await browser?.close();
    if (proxy?.kill("SIGKILL")) await once(proxy, "exit");
    upstream?.close().closeAllConnections();
    await otemon?.stop();
    await redis?.stop();
    folder.remove();
  });

  async function signIn(path, username) {
    const page = await (await browser.newContext()).newPage();
    await page.goto(`http://127.0.0.1:${port}${path}`, { waitUntil: "commit" });
    await page.getByLabel("User name").fill(username);
    await page.getByLabel("Password").fill(password);
    await page.getByRole("button", { name: "Sign in" }).click();
    await page.waitForURL(`http://127.0.0.1:${port}${path}`);
    return page;
  }

  test("a browser signs in, comes back to where it was going, and signs out", async () => {
    const page = await signIn("/admin/caf%C3%A9?a=1&b=x%26y", "alice");
    expect(await page.textContent("h1")).toBe("Hello alice");
    expect(reached.at(-1).url).toBe("/admin/caf%C3%A9?a=1&b=x%26y");
    await page.getByRole("button", { name: "Sign out" }).click();
    await page.getByLabel("Password").waitFor();
  });

  test.each([
    [undefined, "GET", "/public/a", 200],
    [undefined, "GET", "/report", 401],
    ["张伟", "GET", "/report", 200],
    ["张伟", "GET", "/admin/x", 403],
    ["张伟", "GET", "/ADMIN/x", 403],
    ["alice", "GET", "/admin/x", 200],
    ["张伟", "PUT", "/docs/7", 200],
    ["张伟", "PUT", "/docs/8", 403],
    [undefined, "GET", "/public/../admin/x", 403],
    [undefined, "GET", "/public/%2e%2e/admin/x", 403],
    ["张伟", "GET", "//admin/x", 403],
    ["张伟", "GET", "/admin;a/x", 403],
  ])("%s: %s %s gets %i", async (user, method, path, status) => {
    const before = reached.length;
    const reply = await send(path, { user, method });
    expect([reply.status, reached.length - before]).toEqual([status, status === 200 ? 1 : 0]);
    if (status === 401) expect(reply.headers["www-authenticate"]).toMatch(/^Bearer/);
  });

  test("the body reaches the application", async () => {
    await send("/docs/7", { user: "张伟", method: "PUT", body: "new text" });
    expect(reached.at(-1).body).toBe("new text");
  });

  test("a client's own identity and forwarding headers count for nothing", async () => {
    const headers = { "x-auth-user": "alice", "x-auth-id": "alice", "x-auth-realm": "alice", x_auth_user: "alice" };
    await send("/public/as-guest", { headers });
    expect(reached.at(-1).url).toBe("/public/as-guest");
    expect(Object.values(reached.at(-1).headers)).not.toContain("alice");
    await send("/report", { user: "张伟", headers });
    expect(reached.at(-1).headers).toMatchObject({
      "x-auth-user": encodeURIComponent("张伟"),
      "x-auth-realm": "local",
    });
    expect(Object.values(reached.at(-1).headers)).not.toContain("alice");
    expect((await send("/admin/x", { headers: { "x-forwarded-uri": "/public/a" } })).status).toBe(401);
  });

  test("an outage of the store is a 503, open routes keep working, and it passes by itself", async () => {
    const statusOf = async (path) => (await send(path, { user: "alice" })).status;
    redis.freeze();
    try {
      await expect.poll(() => statusOf("/report"), patiently).toBe(503);
      expect(await statusOf("/public/a")).toBe(200);
      expect((await otemon.call("GET", "/readyz")).status).toBe(503);
      expect((await otemon.call("GET", "/healthz")).status).toBe(200);
    } finally {
      redis.thaw();
    }
    await expect.poll(() => statusOf("/report"), patiently).toBe(200);
    expect((await otemon.call("GET", "/readyz")).status).toBe(200);
  });

  test("without Otemon nothing passes, and after its restart a cookie outlives its access token", async () => {
    await otemon.stop();
    expect((await send("/public/a")).status).toBe(program === "nginx" ? 503 : 502);
    const flags = ["--config", "short.yaml", "--redis", redis.url, "--port", new URL(otemon.url).port];
    otemon = await spawnServer(flags, { cwd: folder.path });
    const page = await signIn("/report", "alice");
    const cookie = async () => (await page.context().cookies())[0].value;
    const first = await cookie();
    await expect.poll(() => page.reload().then(cookie), patiently).not.toBe(first);
    await page.reload();
    expect(await page.textContent("h1")).toBe("Hello alice");
  });
});
