import type { ServerResponse } from "node:http";
// biome-ignore lint/suspicious/noTsIgnore: there is no error here, only where the peer is missing
/** @ts-ignore As a doc comment this reaches the declarations, which must load without the optional peer. */
import {
  type ArgumentsHost,
  type CanActivate,
  Catch,
  createParamDecorator,
  type DynamicModule,
  type ExecutionContext,
  type FactoryProvider,
  HttpException,
  Inject,
  type ModuleMetadata,
} from "@nestjs/common";
import {
  APP_FILTER,
  APP_GUARD,
  ApplicationConfig,
  BaseExceptionFilter,
  HttpAdapterHost,
  ModulesContainer,
} from "@nestjs/core";
import type { FastifyReply } from "fastify";
import { OtemonError, statusOf } from "../common/errors.js";
import { checkOptionNames } from "../common/options.js";
import type { GuardOptions } from "../http/guard.js";
import { isAnswerable } from "../http/refusals.js";
import type { Problem } from "../http/reply.js";
import { currentSubject } from "../security/ambient.js";
import {
  checksFor,
  classChecksFor,
  leaveToFramework,
  methodAt,
  methodNamesOf,
} from "../security/decorators-enforce.js";
import {
  allChecks,
  type Check,
  compileRequirement,
  type Requirement,
  type Shortfall,
} from "../security/requirement.js";
import type { Security } from "../security/security.js";
import { guard as expressGuard } from "./express.js";
import { guard as fastifyGuard } from "./fastify.js";
import { send as sendWithFastify } from "./fastify-reply.js";
import { checkBelowPrefix } from "./nest-prefix.js";
import { send, type Visited, visitKey, visitOf } from "./node-visit.js";

export {
  RequiresAuthentication,
  RequiresGuest,
  RequiresPermissions,
  RequiresRoles,
  RequiresUser,
} from "../security/decorators.js";
export type { GuardOptions };

/** The token under which the `Security` is injected: `@Inject(SECURITY)`. */
export const SECURITY: unique symbol = Symbol("otemon.security");

/** Gives a handler's parameter the request's subject. */
export const CurrentSubject: () => ParameterDecorator = createParamDecorator(
  (_data: unknown, context: ExecutionContext) => visitOf(context.switchToHttp().getRequest()).subject,
);

/** An `HttpException`, so that an application's own catch-all filter keeps the status. */
class Refused extends HttpException {
  constructor(
    readonly refusal: OtemonError,
    { code, message }: Problem,
  ) {
    super({ statusCode: statusOf(code), code, message }, statusOf(code));
  }
}

function enforce(check: Check<unknown>, context: ExecutionContext): true {
  // Sockets and message queues do not pass the HTTP guard, so only an ambient subject can speak for them.
  const request: Visited | undefined = context.getType() === "http" ? context.switchToHttp().getRequest() : undefined;
  const subject = request ? visitOf(request).subject : currentSubject();
  if (!subject) throw new OtemonError("token_missing", "this needs a login");
  return conclude(check(subject, request), request);
}

function conclude(shortfall: Shortfall | undefined, request: Visited | undefined): true {
  if (!shortfall) return true;
  const refusal = new OtemonError(shortfall.code, shortfall.reason);
  const visit = request?.[visitKey];
  throw visit ? new Refused(refusal, visit.guard.refusals.problemFor(visit, shortfall.code)) : refusal;
}

/** For `@UseGuards(requires({ … }))`. Without a requirement it asks for a login. */
export function requires<Request = { readonly params: Readonly<Record<string, string>> }>(
  requirement?: Requirement<Request>,
): CanActivate {
  const check = compileRequirement(requirement) as Check<unknown>;
  return { canActivate: (context) => enforce(check, context) };
}

/** Checks the decorators of a controller's handler before any pipe or interceptor runs. */
class DecoratorGuard implements CanActivate {
  readonly #checks = new Map<object, Map<unknown, Check<unknown>>>();
  readonly #config: ApplicationConfig;

  constructor(modules: ModulesContainer, config: ApplicationConfig) {
    this.#config = config;
    for (const { controllers } of modules.values()) {
      for (const { metatype } of controllers.values()) {
        if (metatype) leaveToFramework(metatype.prototype, waiversOf(metatype.prototype));
      }
    }
  }

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    const pending = checkBelowPrefix(context, this.#config);
    if (!pending) return this.#checkDecorators(context);
    const request = context.switchToHttp().getRequest<Visited>();
    return pending.then((shortfall) => conclude(shortfall, request) && this.#checkDecorators(context));
  }

  #checkDecorators(context: ExecutionContext): boolean {
    const { prototype } = context.getClass();
    const byHandler = this.#checks.get(prototype) ?? this.#read(prototype);
    const check = byHandler.get(context.getHandler()) ?? byHandler.get(context.getHandler().name);
    return check === undefined || enforce(check, context);
  }

  /** By name as well, since Nest may hold a method from before it was wrapped. */
  #read(prototype: object): Map<unknown, Check<unknown>> {
    const byHandler = new Map<unknown, Check<unknown>>();
    for (const name of handlerNamesOf(prototype)) {
      const checks = checksFor(prototype, name);
      if (checks.length === 0) continue;
      const check = allChecks(checks) as Check<unknown>;
      byHandler.set(methodAt(prototype, name), check).set(name, check);
    }
    this.#checks.set(prototype, byHandler);
    return byHandler;
  }
}

const nestMetadata = Reflect as unknown as { hasMetadata(key: string, target: unknown): boolean };

const handlerNamesOf = (prototype: object): PropertyKey[] =>
  methodNamesOf(prototype).filter((name) => nestMetadata.hasMetadata("path", methodAt(prototype, name)));

/**
 * The guard checks a route. A helper or a life-cycle hook is no way in, so what is asked of its class does not bind it.
 * A message handler is a way in that global guards may never see, so nothing is waived for it.
 */
function waiversOf(prototype: object): Map<PropertyKey, Check[]> {
  const routes = handlerNamesOf(prototype);
  const takesMessages = (name: PropertyKey) =>
    nestMetadata.hasMetadata("microservices:pattern", methodAt(prototype, name));
  return new Map(
    methodNamesOf(prototype)
      .filter((name) => !takesMessages(name))
      .map((name) => [name, routes.includes(name) ? checksFor(prototype, name) : classChecksFor(prototype)]),
  );
}

class RefusalFilter extends BaseExceptionFilter {
  readonly #adapterHost: HttpAdapterHost;

  constructor(adapterHost: HttpAdapterHost) {
    super();
    this.#adapterHost = adapterHost;
  }

  override catch(thrown: OtemonError | Refused, host: ArgumentsHost): void {
    const error = thrown instanceof Refused ? thrown.refusal : thrown;
    if (host.getType() !== "http") throw error;
    const visit = host.switchToHttp().getRequest<Visited>()[visitKey];
    const { httpAdapter } = this.#adapterHost;
    if (!visit || !isAnswerable(error)) {
      this.handleUnknownError(error, host, httpAdapter);
      return;
    }
    const reply = visit.guard.refusals.ofError(visit, error);
    const response = host.switchToHttp().getResponse<FastifyReply | ServerResponse>();
    if ("raw" in response) sendWithFastify(visit, reply, response);
    else send(visit, reply, response);
  }
}
Catch(OtemonError, Refused)(RefusalFilter);

/** Puts the guard on the platform as early as it can, so that static files and middleware come behind it. */
class Installer {
  readonly #install: () => void;
  #isInstalled = false;

  constructor(adapterHost: HttpAdapterHost, security: Security, options: GuardOptions) {
    this.#install = () => {
      const { httpAdapter } = adapterHost;
      if (this.#isInstalled || !httpAdapter) return;
      this.#isInstalled = true;
      if (httpAdapter.getType() === "fastify") fastifyGuard(security, options)(httpAdapter.getInstance(), {}, () => {});
      else httpAdapter.use(expressGuard(security, options));
    };
    this.#install();
  }

  install(): void {
    this.#install();
  }
}

export interface OtemonModuleAsyncOptions extends GuardOptions, Pick<ModuleMetadata, "imports"> {
  readonly inject?: FactoryProvider["inject"];
  readonly useFactory: FactoryProvider<Security>["useFactory"];
}

/** Serves the `/auth` routes, applies the rules and enforces the decorators, on Express and on Fastify. */
export class OtemonModule {
  readonly #installer: { install(): void };

  /** @internal */
  constructor(installer: Installer) {
    this.#installer = installer;
  }

  /** The `security` stays yours to close. */
  static forRoot(security: Security, options: GuardOptions = {}): DynamicModule {
    return moduleWith({ provide: SECURITY, useFactory: () => security }, options, []);
  }

  /** The module closes the `Security` that the factory made when the application shuts down. */
  static forRootAsync(options: OtemonModuleAsyncOptions): DynamicModule {
    checkOptionNames(options, ["imports", "inject", "useFactory", "routes"], "OtemonModule.forRootAsync");
    const { imports = [], inject = [], useFactory, routes } = options;
    const closer: FactoryProvider = {
      provide: Symbol("otemon.closer"),
      inject: [SECURITY],
      useFactory: (security: Security) => ({ onApplicationShutdown: () => security.close() }),
    };
    return { ...moduleWith({ provide: SECURITY, inject, useFactory }, { routes }, [closer]), imports };
  }

  /** @internal A testing module gets its platform only after its providers are made. */
  configure(): void {
    this.#installer.install();
  }
}
Inject(Installer)(OtemonModule, undefined, 0);

const moduleWith = (security: FactoryProvider, options: GuardOptions, more: FactoryProvider[]): DynamicModule => ({
  module: OtemonModule,
  global: true,
  exports: [SECURITY],
  providers: [
    security,
    {
      provide: Installer,
      inject: [HttpAdapterHost, SECURITY],
      useFactory: (host: HttpAdapterHost, made: Security) => new Installer(host, made, options),
    },
    {
      provide: APP_GUARD,
      inject: [ModulesContainer, ApplicationConfig],
      useFactory: (modules: ModulesContainer, config: ApplicationConfig) => new DecoratorGuard(modules, config),
    },
    { provide: APP_FILTER, inject: [HttpAdapterHost], useFactory: (host: HttpAdapterHost) => new RefusalFilter(host) },
    ...more,
  ],
});
