import { invalidConfig } from "../common/errors.js";
import { checkOptionNames, suggestion } from "../common/options.js";
import type { Clock, Duration } from "../common/time.js";
import { type JwtKeys, jwtKeyNames } from "./jwt-form.js";
import type { Message } from "./message.js";

const policies = [
  "offline-access-needs-consent",
  "no-null-claims",
  "authorized-party",
  "token-age",
  "openid-scope-supported",
  "logout-redirect-needs-client",
] as const;

/** A rule that a spec only advises. Each is on unless listed in `waive`. */
export type Policy = (typeof policies)[number];

/** What the caller of `verify()` knows. A value that is not given is not compared. The keys open embedded tokens. */
export interface Expected extends JwtKeys {
  readonly issuer?: string | undefined;
  /** The server's metadata announces `iss` in authorization responses (RFC 9207). */
  readonly issRequired?: boolean | undefined;
  readonly clientId?: string | undefined;
  /** The client proved who it is outside the message, for example in a Basic header. */
  readonly clientAuthenticated?: boolean | undefined;
  /** The resource server that a JWT access token must name. */
  readonly audience?: string | undefined;
  /** Audiences besides the client that an ID token may name. Without this list, any may. */
  readonly trustedAudiences?: readonly string[] | undefined;
  readonly subject?: string | undefined;
  readonly state?: string | undefined;
  readonly nonce?: string | undefined;
  /** The `max_age` of the authentication request. */
  readonly maxAge?: Duration | undefined;
  /** The `response_type` of the authentication request. */
  readonly responseType?: string | undefined;
  /** The `redirect_uri` of the authorization request. */
  readonly redirectUri?: string | undefined;
  /** The PKCE challenge of the authorization request, and its method (`plain` if it named none). */
  readonly codeChallenge?: string | undefined;
  readonly codeChallengeMethod?: "S256" | "plain" | undefined;
  /** What an ID token's `at_hash` and `c_hash` must match. */
  readonly accessToken?: string | undefined;
  readonly code?: string | undefined;
  /** Marks a token response as the reply to a refresh, and is the ID token of the login that it continues. */
  readonly originalIdToken?: Message | undefined;
  readonly postLogoutRedirectUris?: readonly string[] | undefined;
  /** The client's keys, for a `request` object. */
  readonly requestKeys?: JwtKeys | undefined;
  /** Ignore parameters outside the request object, as RFC 9101 asks, where OpenID Connect would merge them. */
  readonly requestObjectOnly?: boolean | undefined;
  readonly clock?: Clock | undefined;
  /** Default: none. */
  readonly clockSkew?: Duration | undefined;
  /** How long ago an ID token or logout token may have been issued. Default: 40 minutes. */
  readonly maxTokenAge?: Duration | undefined;
  /** Refuse values outside open sets too, such as an error code that no spec defines. */
  readonly strictValues?: boolean | undefined;
  readonly waive?: readonly Policy[] | undefined;
  readonly unsafeAllowExpired?: boolean | undefined;
  /** Accept `http:` where a spec demands `https:`. */
  readonly unsafeAllowHttp?: boolean | undefined;
  /** Anything that the rules of your own messages need. */
  readonly custom?: Readonly<Record<string, unknown>> | undefined;
}

const expectedNames: readonly (keyof Expected)[] = [
  ...jwtKeyNames,
  ...(["issuer", "issRequired", "clientId", "clientAuthenticated", "audience", "trustedAudiences", "subject"] as const),
  ...(["state", "nonce", "maxAge", "responseType", "redirectUri", "codeChallenge", "codeChallengeMethod"] as const),
  ...([
    "accessToken",
    "code",
    "originalIdToken",
    "postLogoutRedirectUris",
    "requestKeys",
    "requestObjectOnly",
  ] as const),
  ...(["clock", "clockSkew", "maxTokenAge", "strictValues", "waive", "unsafeAllowExpired", "unsafeAllowHttp"] as const),
  "custom",
];

/** A mistyped name would switch its check off in silence, so it throws `invalid_config`. */
export function checkExpected(expected: Expected): void {
  checkOptionNames(expected, expectedNames, "verify");
  for (const name of ["trustedAudiences", "postLogoutRedirectUris", "waive", "algorithms"] as const) {
    // On a string, includes() would match any part of it.
    if (expected[name] !== undefined && !Array.isArray(expected[name])) throw invalidConfig(`${name} must be a list`);
  }
  for (const policy of expected.waive ?? []) {
    if (!policies.includes(policy)) throw invalidConfig(`"${policy}" is no policy${suggestion(policy, policies)}`);
  }
}
