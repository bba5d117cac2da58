// Does a process manager's job: starts two Otemon servers, an application and nginx, and stops them together.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const here = (file: string) => join(import.meta.dirname, file);
const otemon = here("../../dist/cli/main.js"); // in your own project: npx otemon
const config = ["--config", here("otemon.yaml")];
const folder = mkdtempSync(join(tmpdir(), "otemon-nginx-"));
const children: ChildProcess[] = [];

process.on("SIGINT", () => process.exit()).on("SIGTERM", () => process.exit());
process.on("exit", () => {
  for (const child of children) child.kill();
  rmSync(folder, { recursive: true, force: true });
});

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

function startNode(): Promise<string> {
  const node = spawn(process.execPath, [otemon, "serve", "--port", "0", ...config], { stdio: ["ignore", "pipe", 2] });
  children.push(node);
  const failed = () => fail("A node did not start.");
  node.on("exit", failed);
  return new Promise((resolve) => {
    node.stdout?.on("data", (text) => {
      const address = /listening on http:\/\/(\S+)/.exec(text)?.[1];
      if (!address) return;
      node.off("exit", failed);
      resolve(address);
    });
  });
}

// An import changes nothing when it is run again.
const imported = spawnSync(process.execPath, [otemon, "import", here("users.csv"), ...config], { stdio: "inherit" });
if (imported.status !== 0) fail("This example needs PostgreSQL. Set OTEMON_DATABASE if otemon.yaml does not find it.");
const [first, second] = await Promise.all([startNode(), startNode()]);

// The application has no code for logins or rules, and could be in any language.
const application = createServer((req, res) => {
  res.end(`Hello ${decodeURIComponent(String(req.headers["x-auth-user"] ?? "guest"))}\n`);
});
await once(application.listen(0, "127.0.0.1"), "listening");

const front = `127.0.0.1:${process.env.PORT ?? 3000}`;
const { port } = application.address() as AddressInfo;
const addresses: Record<string, string> = { first, second, front, application: `127.0.0.1:${port}` };
const site = readFileSync(here("nginx.conf"), "utf8").replace(/\{\{(\w+)\}\}/g, (all, name) => addresses[name] ?? all);
writeFileSync(join(folder, "nginx.conf"), site);

const env = { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
const nginx = spawn("nginx", ["-p", folder, "-e", "stderr", "-c", "nginx.conf"], { env, stdio: "inherit" });
children.push(nginx);
nginx.on("error", () => fail("This example needs nginx.")).on("exit", (code) => process.exit(code ?? 1));
while (!existsSync(join(folder, "nginx.pid"))) await sleep(50);

const url = `http://${front}`;
console.log(`Listening on ${url}, in front of the nodes ${first} and ${second}.
The console is at http://${first}/auth/console, for admin with the password admin123. In another terminal, try:

curl -i ${url}/docs/1  # 401 needs a login
TOKEN=$(curl -s ${url}/auth/login -d username=smith -d password=smith123 | cut -d'"' -f4)
as_smith() { curl -i -H "Authorization: Bearer $TOKEN" -X $1 ${url}$2; }
as_smith GET /docs/1        # 200 X-Checked-By names one node
as_smith GET /docs/1        # 200 and now the other
as_smith DELETE /docs/1     # 403 smith may only read
as_smith POST /auth/logout  # 204 on one node
sleep 1
as_smith GET /docs/1        # 401 within a second, the token is dead on one
as_smith GET /docs/1        # 401 and on the other`);
