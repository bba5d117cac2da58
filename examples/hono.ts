import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { createSecurity, memoryRealm, permission } from "otemon";
import { guard, refusal, requires } from "otemon/hono";

const security = await createSecurity({
  realms: [
    memoryRealm({
      users: {
        smith: { password: "smith123", roles: ["reader"], permissions: ["doc:edit:1"] },
        danny: { password: "danny123", roles: ["admin"] },
      },
      roles: { reader: ["doc:read"], admin: ["doc:*"] },
    }),
  ],
  // The first match wins, and a request that matches no rule is refused.
  rules: `
    /              = anon
    PUT /docs/{id} = authc, perms[doc:edit:{id}]
    /**            = authc`,
});

const app = new Hono();
app.use(guard(security)); // serves /auth/*, applies the rules, sets c.get("subject")

app.get("/", (c) => c.json({ hello: c.get("subject").principal?.username ?? "guest" }));

// Three places for a check: in the rules, on the route, or in the handler.
app.put("/docs/:id", (c) => c.json({ saved: c.req.param("id") }));
app.get("/docs/:id", requires({ permissions: ["doc:read"] }), (c) => c.json({ id: c.req.param("id") }));
app.delete("/docs/:id", (c) => {
  c.get("subject").checkPermission(permission`doc:delete:${c.req.param("id")}`);
  return c.body(null, 204);
});

// Hono's default handler would print each failed check as if it were a fault.
app.onError((error, c) => {
  const refused = refusal(error, c);
  if (!refused) console.error(error);
  return refused ?? c.text("Internal Server Error", 500);
});

const port = Number(process.env.PORT ?? 3000);
const url = `http://127.0.0.1:${port}`;
serve({ fetch: app.fetch, hostname: "127.0.0.1", port }, () => {
  console.log(`Listening on ${url}. In another terminal, try:

curl -i ${url}/        # 200 open to guests
curl -i ${url}/docs/1  # 401 needs a login
TOKEN=$(curl -s ${url}/auth/login -d username=smith -d password=smith123 | cut -d'"' -f4)
as_smith() { curl -i -H "Authorization: Bearer $TOKEN" -X $1 ${url}$2; }
as_smith GET /docs/1        # 200 a reader may read
as_smith PUT /docs/1        # 200 smith may edit this one
as_smith PUT /docs/2        # 403 but no other
as_smith DELETE /docs/1     # 403 only danny may delete
as_smith POST /auth/logout  # 204
as_smith GET /docs/1        # 401 the token is dead`);
});
