import type { Permission } from "./permission.js";
import { PermissionSet } from "./permission-set.js";
import { parsePermission, quoted } from "./permission-syntax.js";
import type { ResolvedRole } from "./roles.js";

/** Why a permission is held or not. */
export interface Explanation {
  readonly permitted: boolean;
  /** The grant that implies the permission. */
  readonly grant?: string;
  /** The role that holds the grant; absent when it is the account's own. */
  readonly role?: string;
  /** The roles through which `role` was inherited, starting with the one that is held directly. */
  readonly via?: readonly string[];
  readonly reason: string;
}

export interface GrantsOptions {
  readonly caseSensitive: boolean;
  /** Hears of each stored grant that does not parse. Such a grant gives nothing. */
  onInvalid?(permission: string, problem: string): void;
}

/** All that an account holds. It never changes, so accounts that hold the same can share one. */
export class Grants {
  readonly roles: readonly string[];
  readonly permissions: readonly string[];
  readonly #roles: ReadonlySet<string>;
  /** The first role that gives each grant, or null for the account's own. */
  readonly #sources = new Map<string, ResolvedRole | null>();
  readonly #caseSensitive: boolean;
  readonly #set: PermissionSet;

  constructor(input: { roles: readonly ResolvedRole[]; permissions: readonly string[] }, options: GrantsOptions) {
    const take = (permissions: readonly string[], source: ResolvedRole | null): void => {
      // Iterating over a lone string would turn the "*" of "doc:*" into a grant.
      if (!Array.isArray(permissions)) throw new TypeError("permissions must be a list");
      for (const permission of permissions) {
        if (this.#sources.has(permission)) continue;
        const parts = parsePermission(permission);
        if (typeof parts === "string") options.onInvalid?.(String(permission), parts);
        else this.#sources.set(permission, source);
      }
    };
    for (const role of input.roles) take(role.permissions, role);
    take(input.permissions, null);

    this.#roles = new Set(input.roles.map((role) => role.name));
    this.roles = Object.freeze([...this.#roles]);
    this.permissions = Object.freeze([...this.#sources.keys()]);
    this.#caseSensitive = options.caseSensitive;
    this.#set = new PermissionSet(this.permissions, { caseSensitive: options.caseSensitive });
    Object.freeze(this);
  }

  hasRole(role: string): boolean {
    return this.#roles.has(role);
  }

  isPermitted(asked: string | Permission): boolean {
    return this.#set.implies(asked);
  }

  permittedIds(prefix: string | Permission): "all" | string[] {
    return this.#set.permittedIds(prefix);
  }

  permitsPath(path: string): boolean {
    return this.#set.permitsPath(path);
  }

  covers(grant: string): boolean {
    return this.#set.covers(grant);
  }

  explain(asked: string | Permission): Explanation {
    const grant = this.#set.grantFor(asked);
    const wanted = quoted(String(asked));
    if (grant === undefined) return { permitted: false, reason: `no grant implies ${wanted}${this.#nearMiss(asked)}` };

    const implied = `${wanted} is implied by`;
    const source = this.#sources.get(grant);
    if (!source) return { permitted: true, grant, reason: `${implied} the account's own grant ${quoted(grant)}` };
    const reason = `${implied} the grant ${quoted(grant)} of the role ${quoted(source.name)}`;
    if (!source.via?.length) return { permitted: true, grant, role: source.name, reason };
    const inherited = `${reason}, inherited through ${source.via.map(quoted).join(" → ")}`;
    return { permitted: true, grant, role: source.name, via: [...source.via], reason: inherited };
  }

  /** Names the held grant that shares the most leading parts with `asked`, since the mistake is usually there. */
  #nearMiss(asked: string | Permission): string {
    const wanted = String(asked).toLowerCase();
    const parts = wanted.split(":");
    for (let length = Math.min(parts.length, 4); length > 0; length--) {
      const prefix = `${parts.slice(0, length).join(":")}:`;
      const near = this.permissions.find((grant) => `${grant.toLowerCase()}:`.startsWith(prefix));
      if (near === undefined) continue;
      const byCase = this.#caseSensitive && near.toLowerCase() === wanted;
      return `; the nearest is ${quoted(near)}${byCase ? ", which differs by letter case" : ""}`;
    }
    return "";
  }
}
