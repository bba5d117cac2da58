import "reflect-metadata";
import { Controller, Delete, Get, HttpCode, Module, Param, Put } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { createSecurity, memoryRealm, permission, type Subject } from "otemon";
import { CurrentSubject, OtemonModule, RequiresPermissions } from "otemon/nest";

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

@Controller()
class DocsController {
  @Get()
  greet(@CurrentSubject() subject: Subject) {
    return { hello: subject.principal?.username ?? "guest" };
  }

  // Three places for a check: in the rules, in a decorator, or in the handler.
  @Put("docs/:id")
  save(@Param("id") id: string) {
    return { saved: id };
  }

  @Get("docs/:id")
  @RequiresPermissions("doc:read")
  read(@Param("id") id: string) {
    return { id };
  }

  @Delete("docs/:id")
  @HttpCode(204)
  remove(@Param("id") id: string, @CurrentSubject() subject: Subject) {
    subject.checkPermission(permission`doc:delete:${id}`);
  }
}

// The module serves /auth/*, applies the rules and enforces the decorators.
@Module({ imports: [OtemonModule.forRoot(security)], controllers: [DocsController] })
class AppModule {}

const app = await NestFactory.create(AppModule, { logger: ["error", "warn"] });
await app.listen(Number(process.env.PORT ?? 3000), "127.0.0.1");
const url = await app.getUrl();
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
