import { checkRoleDefinitions, type RoleDefinitions } from "../access/index.js";
import { invalidConfig } from "../common/errors.js";
import { isRecord } from "../common/options.js";
import type { Account } from "./realm.js";

type Claims = Readonly<Record<string, unknown>>;
type Scalar = string | number | boolean;

/** How a provider's claims become an account. A claim's name may be a dotted path, as in `realm_access.roles`. */
export interface ClaimOptions {
  /** `"sub"` by default, since many providers let people choose their other names. `"email"` counts only when verified. */
  readonly usernameClaim?: string | undefined;
  /** Only those get in whose claim has the value, or one of the listed values. A list claim needs one such member. */
  readonly requiredClaims?: Readonly<Record<string, Scalar | readonly Scalar[]>> | undefined;
  /** The claim that lists roles or groups. */
  readonly rolesClaim?: string | undefined;
  /** The roles that each value of `rolesClaim` gives; other values give none. Without it, the values are the roles. */
  readonly roleMap?: Readonly<Record<string, readonly string[]>> | undefined;
  /** Roles for everyone who gets in. */
  readonly defaultRoles?: readonly string[] | undefined;
  /** What the roles grant. */
  readonly roles?: RoleDefinitions | undefined;
}

export const claimOptionNames = [
  "usernameClaim",
  "requiredClaims",
  "rolesClaim",
  "roleMap",
  "defaultRoles",
  "roles",
] as const;

export const isText = (value: unknown): value is string => typeof value === "string" && value !== "";
export const isTextList = (value: unknown): value is string[] => Array.isArray(value) && value.every(isText);
const isScalar = (value: unknown) => ["string", "number", "boolean"].includes(typeof value);

export function checkClaimOptions(options: ClaimOptions, where: string): void {
  const {
    usernameClaim = "sub",
    requiredClaims = {},
    rolesClaim,
    roleMap = {},
    defaultRoles = [],
    roles = {},
  } = options;
  const wrong = (problem: string) => invalidConfig(`${where}: ${problem}`);
  if (!isText(usernameClaim) || !isText(rolesClaim ?? "roles"))
    throw wrong("usernameClaim and rolesClaim name a claim");
  if (!isRecord(requiredClaims) || !Object.values(requiredClaims).flat().every(isScalar)) {
    throw wrong("requiredClaims gives each claim a value or a list of values");
  }
  if (!isRecord(roleMap) || !Object.values(roleMap).every(isTextList))
    throw wrong("roleMap gives each value a list of roles");
  if (options.roleMap && !rolesClaim) throw wrong("roleMap needs rolesClaim");
  if (!isTextList(defaultRoles)) throw wrong("defaultRoles must be a list of roles");
  checkRoleDefinitions(roles);
}

export const own = <T>(map: Readonly<Record<string, T>>, name: string): T | undefined =>
  Object.hasOwn(map, name) ? map[name] : undefined;

/** The whole name comes first, because claims such as `https://example.com/roles` have dots of their own. */
const claimAt = (claims: Claims, name: string): unknown =>
  own(claims, name) ??
  name.split(".").reduce<unknown>((value, step) => (isRecord(value) ? own(value, step) : undefined), claims);

const isUnverifiedEmail = (claims: Claims, name: string) => name === "email" && claims.email_verified !== true;

/** The name of the first required claim that is not met. */
export function unmetClaim(claims: Claims, { requiredClaims = {} }: ClaimOptions): string | undefined {
  return Object.entries(requiredClaims).find(([name, wanted]) => {
    const held: unknown[] = isUnverifiedEmail(claims, name) ? [] : [claimAt(claims, name)].flat();
    return ![wanted].flat().some((value) => held.includes(value));
  })?.[0];
}

// They describe the token, not the account.
const protocolClaims = new Set([
  ...["aud", "exp", "iat", "nbf", "jti", "nonce", "at_hash", "c_hash", "s_hash", "sid", "active", "token_type"],
  // It can hold access tokens (Core §5.6.2).
  "_claim_sources",
]);

/** The id joins issuer and subject, and an issuer has no `#`, so no two people share one. */
export function accountFrom(issuer: string, sub: string, claims: Claims, options: ClaimOptions): Account {
  const { usernameClaim = "sub", rolesClaim, roleMap, defaultRoles = [] } = options;
  const name = isUnverifiedEmail(claims, usernameClaim) ? undefined : claimAt(claims, usernameClaim);
  const values = rolesClaim ? [claimAt(claims, rolesClaim)].flat().filter(isText) : [];
  return {
    id: `${issuer}#${sub}`,
    username: isText(name) ? name : sub,
    roles: [
      ...new Set([...defaultRoles, ...(roleMap ? values.flatMap((value) => own(roleMap, value) ?? []) : values)]),
    ],
    attributes: Object.fromEntries(Object.entries(claims).filter(([claim]) => !protocolClaims.has(claim))),
  };
}
