import { readFileSync } from "node:fs";
import Sqlite from "better-sqlite3";
import express from "express";
import { createSecurity } from "otemon";
import { guard } from "otemon/express";
import { sqlRealm } from "otemon/sql";

const database = new Sqlite(":memory:").exec(readFileSync(new URL("shop.sql", import.meta.url), "utf8"));

// The table stays as it is. The queries give its columns the names that Otemon knows.
const account =
  "select member_id as id, login as username, pwd as password, salt, role, blocked as banned from members";
const security = await createSecurity({
  realms: [
    sqlRealm({
      name: "shop",
      database, // or a URL: "sqlite:shop.db", "postgres://…", "mysql://…"
      password: { algorithm: "MD5" },
      roles: { customer: ["order:read"], manager: ["order:*", "member:*"] },
      queries: {
        findByUsername: `${account} where login = :username`,
        findById: `${account} where member_id = :id`,
        // After a good login, Argon2id takes the old hash's place.
        upgradePassword: "update members set pwd = :passwordHash where member_id = :id",
      },
    }),
  ],
  rules: `
    /orders     = authc, perms[order:read]
    /members/** = authc, perms[member:manage]`,
});

const app = express();
app.use(guard(security));
app.get("/orders", (req, res) => res.json({ of: req.subject.principal?.username, orders: [] }));
app.get("/members", (_req, res) => {
  res.json(database.prepare("select login, iif(pwd like '$argon2id$%', 'Argon2id', 'MD5') as hash from members").all());
});
app.post("/members/:id/block", async (req, res) => {
  database.prepare("update members set blocked = 1 where member_id = ?").run(req.params.id);
  // Without this, an edit in your own table shows within 30 seconds.
  await security.invalidate({ realm: "shop", id: req.params.id });
  res.sendStatus(204);
});

const port = Number(process.env.PORT ?? 3000);
const url = `http://127.0.0.1:${port}`;
app.listen(port, "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`Listening on ${url}. In another terminal, try:

login() { curl -s ${url}/auth/login -d username=$1 -d password=$2 | cut -d'"' -f4; }
call() { curl -i -H "Authorization: Bearer $1" -X $2 ${url}$3; }
SMITH=$(login smith smith123) DANNY=$(login danny danny123)
call $SMITH GET /orders            # 200 the old password works
call $SMITH GET /members           # 403 for managers only
call $DANNY GET /members           # 200 only carol, who has not logged in, still has MD5
call $DANNY POST /members/1/block  # 204
call $SMITH GET /orders            # 401 the live token has stopped`);
});
