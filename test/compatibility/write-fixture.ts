// `npm run fixture` writes this version's database through the real command line and server. Run it just before a
// release and never after: the point is that later versions open these very bytes.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { hashSync as bcrypt } from "@node-rs/bcrypt";
import Sqlite from "better-sqlite3";
import { runOtemon, scratchFolder, spawnServer } from "../support/server.js";
import { passwordOf, releasedFolder, secret } from "./released.js";

const scratch = scratchFolder();
process.on("exit", scratch.remove);
const place = { cwd: scratch.path, env: { OTEMON_SECRET: secret, OTEMON_ADMIN_PASSWORD: passwordOf("admin") } };

async function otemon(line, input) {
  const { code, stderr } = await runOtemon(line.split(" "), { ...place, input });
  assert.equal(code, 0, `otemon ${line}: ${stderr}`);
}

const salt = Buffer.from("a grain of salt");
const digest = createHash("sha256").update(salt).update(passwordOf("shirley")).digest("base64");
const oldUsers = `username,password_hash,roles
bob,${bcrypt(passwordOf("bob"), 4)},reader
shirley,$shiro1$SHA-256$1$${salt.toString("base64")}$${digest},reader
`;

await otemon("role set reader --permission doc:read");
await otemon("role set editor --permission doc:update --inherits reader");
await otemon("user add Zoë --role editor --permission report:view --email zoe@example.com", passwordOf("Zoë"));
await otemon("user add mallory --role reader", passwordOf("mallory"));
await otemon("user ban mallory --reason spam");
await otemon("import - --format csv", oldUsers);

const server = await spawnServer([], place);
async function call(method, path, options) {
  const { status, body } = await server.call(method, path, options);
  assert.ok(status < 300, `${method} ${path}: ${status} ${body.detail}`);
  return body;
}
const login = (username, device) =>
  call("POST", "/auth/login", { body: { username, password: passwordOf(username), device } });

const { access_token: token } = await login("admin");
await call("PUT", "/auth/admin/rules", {
  token,
  body: { rules: ["/public/** = anon", "/docs/** = authc, rest[doc]"] },
});
const service = await call("POST", "/auth/admin/service-accounts", {
  token,
  body: { name: "billing", scopes: ["doc:read"] },
});
const live = await login("Zoë", "laptop");
const ended = await login("Zoë", "phone");
await call("POST", "/auth/logout", { token: ended.access_token });
const facts = {
  writtenAt: new Date().toISOString(),
  live,
  ended,
  service: { client_id: service.id, client_secret: service.secret },
  jwks: await call("GET", "/.well-known/jwks.json"),
};
assert.equal((await server.stop()).code, 0);

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
const folder = join(releasedFolder, version);
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
// One small file, with what the write-ahead log held and without free pages.
const database = new Sqlite(join(scratch.path, "otemon-data/otemon.db"));
database.prepare("vacuum into ?").run(join(folder, "otemon.db"));
database.close();
writeFileSync(join(folder, "facts.json"), `${JSON.stringify(facts, null, 2)}\n`);
console.log(`Wrote ${folder}`);
