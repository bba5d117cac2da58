import Fastify from "fastify";
import { createSecurity, memoryRealm, permission } from "otemon";
import { guard, requires } from "otemon/fastify";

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

const app = Fastify();
await app.register(guard(security)); // serves /auth/*, applies the rules, sets request.subject

app.get("/", (request) => ({ hello: request.subject.principal?.username ?? "guest" }));

type Doc = { Params: { id: string } };

// Three places for a check: in the rules, on the route, or in the handler.
app.put<Doc>("/docs/:id", (request) => ({ saved: request.params.id }));
app.get<Doc>("/docs/:id", { onRequest: requires({ permissions: ["doc:read"] }) }, ({ params }) => ({ id: params.id }));
app.delete<Doc>("/docs/:id", (request, reply) => {
  request.subject.checkPermission(permission`doc:delete:${request.params.id}`);
  return reply.code(204).send();
});

const url = await app.listen({ host: "127.0.0.1", port: Number(process.env.PORT ?? 3000) });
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
