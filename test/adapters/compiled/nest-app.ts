import "reflect-metadata";
import { Controller, Get, Inject, Injectable, Module } from "@nestjs/common";
import {
  CurrentSubject,
  OtemonModule,
  RequiresAuthentication,
  RequiresPermissions,
  RequiresRoles,
  SECURITY,
} from "../../../src/adapters/nest.js";
import { createSecurity, type Security, type SecurityOptions, type Subject } from "../../../src/index.js";

export { memoryRealm } from "../../../src/index.js";

@Injectable()
class Vault {
  @RequiresPermissions("edit")
  open() {
    return "opened";
  }
}

@Controller()
class Pages {
  constructor(
    private readonly vault: Vault,
    @Inject(SECURITY) private readonly security: Security,
  ) {}

  @Get("below")
  @RequiresRoles("admin")
  below(@CurrentSubject() subject: Subject) {
    return subject.principal;
  }

  @RequiresPermissions("view", "edit")
  @Get("above")
  async above() {
    return this.security.keys.jwks();
  }

  @Get("login")
  @RequiresAuthentication
  login() {
    return {};
  }

  @Get("vault")
  throughService() {
    return this.vault.open();
  }
}

@RequiresRoles("admin")
@Controller("admin")
class Admin {
  constructor(readonly vault: Vault) {}

  onModuleInit() {
    this.helper();
  }

  @Get("hello")
  hello() {
    return this.helper();
  }

  protected helper() {
    return { hasVault: this.vault instanceof Vault };
  }
}

@Controller("child")
class AdminChild extends Admin {
  @Get("added")
  added() {
    return this.helper();
  }
}

@Controller("other")
class OtherPages extends Pages {
  @Get("below")
  override below() {
    return null;
  }
}

export function appModule(options: SecurityOptions) {
  @Module({
    imports: [OtemonModule.forRootAsync({ useFactory: () => createSecurity(options) })],
    controllers: [Pages, Admin, AdminChild, OtherPages],
    providers: [Vault],
  })
  class AppModule {}
  return AppModule;
}
