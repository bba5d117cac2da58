import { Algorithm } from "otemon/jwt";
import { GenericMessage, pkceChallenge, tokenHash } from "otemon/oidc";
import { newPair } from "../jwt/support.js";

export const now = 1_800_000_000;
export const clock = () => new Date(now * 1000);
export const issuer = "https://op.example";
const ecKey = () => Algorithm.ECDSA256(newPair("ec", { namedCurve: "P-256" }).privateKey);
export const key = ecKey();
export const otherKey = ecKey();
export const sign = (claims, signer = key) => new GenericMessage(claims).toJwt(signer);
const segment = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
export const unsigned = (claims) => `${segment({ alg: "none" })}.${segment(claims)}.`;

export const idClaims = { iss: issuer, sub: "ada", aud: ["app"], exp: now + 60, iat: now };
export const idToken = (changes = {}, signer = key) => sign({ ...idClaims, ...changes }, signer);
export const logoutEvent = "http://schemas.openid.net/event/backchannel-logout";
const logoutClaims = { ...idClaims, jti: "j", events: { [logoutEvent]: {} } };
const logoutToken = (changes = {}, signer = key) => sign({ ...logoutClaims, ...changes }, signer);

export const MISSING = "MISSING_REQUIRED_VALUE";
export const FORMAT = "INVALID_VALUE_FORMAT";
export const REFUSED = "VALUE_NOT_ALLOWED";

const redirect_uri = "https://app.example/cb";
const verifier = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const assertion = {
  client_assertion: sign({ sub: "app" }),
  client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
};
const tokenType = (name) => `urn:ietf:params:oauth:token-type:${name}`;
const strict = { strictValues: true };
const authentication = { response_type: "code", client_id: "app", redirect_uri, scope: "openid" };
const metadata = {
  issuer,
  response_types_supported: ["code"],
  authorization_endpoint: `${issuer}/auth`,
  token_endpoint: `${issuer}/token`,
};

const clientAuth = [
  [{ client_assertion: assertion.client_assertion }, "client_assertion_type", MISSING],
  [{ client_assertion_type: assertion.client_assertion_type }, "client_assertion", MISSING],
  [{ ...assertion, client_secret: "s" }, "client_secret", REFUSED],
  [{ ...assertion, client_assertion_type: "saml" }, "client_assertion_type", REFUSED],
  [{ ...assertion, client_assertion: "a.b.c" }, "client_assertion", FORMAT],
];
const grantRules = [[{ grant_type: "other" }, "grant_type", REFUSED], ...clientAuth];
const stateAndIssuer = [
  [{}, "state", MISSING, { state: "s" }],
  [{ state: "t" }, "state", REFUSED, { state: "s" }],
  [{ iss: `${issuer}/` }, "iss", REFUSED],
  [{}, "iss", MISSING, { issRequired: true }],
];
const errorMessage = (error, broken = []) => ({
  valid: { error },
  required: ["error"],
  accepted: [[{ error: "new_code" }], [{}, strict]],
  broken: [
    [{ error: "new_code" }, "error", REFUSED, strict],
    [{ error_description: 1 }, "error_description", FORMAT],
    ...broken,
  ],
});
const aboutToken = {
  valid: { token: "t" },
  required: ["token"],
  accepted: [[{ token_type_hint: "other" }], [assertion]],
  broken: [[{ token_type_hint: "other" }, "token_type_hint", REFUSED, strict], ...clientAuth],
};
const refresh = {
  valid: { grant_type: "refresh_token", refresh_token: "r" },
  required: ["grant_type", "refresh_token"],
  broken: grantRules,
};
const tokenTimes = [
  [{ iss: "https://other.example" }, "iss", REFUSED],
  [{ aud: "other" }, "aud", REFUSED],
  [{ aud: [] }, "aud", REFUSED],
  [{ exp: now }, "exp", REFUSED],
  [{ exp: now - 5 }, "exp", REFUSED, { clockSkew: 5 }],
  [{ exp: "soon" }, "exp", FORMAT],
  [{ nbf: now + 1 }, "nbf", REFUSED],
];
const tokenAge = [
  [{ iat: now + 1 }, "iat", REFUSED],
  [{ iat: now - 2401 }, "iat", REFUSED],
  [{ iat: now - 61 }, "iat", REFUSED, { maxTokenAge: "1m" }],
];

/** What every sample is verified with. */
export const expected = { clock, issuer, clientId: "app", key };

/**
 * For each class: a `valid` message; its `required` parameters; changes that are `accepted` as [changes, expected?];
 * and changes that leave it `broken` as [changes, parameter, error type, expected?].
 */
export const samples = {
  GenericMessage: { valid: { anything: "goes" }, accepted: [[{ more: [1, { a: null }] }]] },
  ResponseMessage: { valid: {}, accepted: [[{ error: "x" }]], broken: [[{ error_uri: 1 }, "error_uri", FORMAT]] },
  AuthorizationRequest: {
    valid: { response_type: "code", client_id: "app" },
    required: ["response_type", "client_id"],
    accepted: [
      [{ response_type: undefined, request_uri: "urn:r" }],
      [{ response_type: undefined, request: sign({}) }],
      [{ response_type: "none", redirect_uri: "com.example.app:/cb", response_mode: "jwt" }],
      [{ code_challenge: "a".repeat(43) }],
      [{ code_challenge: "~".repeat(128), code_challenge_method: "S256" }],
    ],
    broken: [
      [{ redirect_uri: "/cb" }, "redirect_uri", REFUSED],
      [{ redirect_uri: `${redirect_uri}#` }, "redirect_uri", REFUSED],
      [{ redirect_uri: ` ${redirect_uri}` }, "redirect_uri", REFUSED],
      [{ response_type: "none code" }, "response_type", REFUSED],
      [{ response_type: " " }, "response_type", FORMAT],
      [{ code_challenge: "a".repeat(42) }, "code_challenge", REFUSED],
      [{ code_challenge: "a".repeat(129) }, "code_challenge", REFUSED],
      [{ code_challenge: "+".repeat(43) }, "code_challenge", REFUSED],
      [{ code_challenge_method: "S256" }, "code_challenge", MISSING],
      [{ code_challenge: verifier, code_challenge_method: "S512" }, "code_challenge_method", REFUSED],
      [{ request: sign({}), request_uri: "urn:r" }, "request_uri", REFUSED],
      [{ response_mode: "jwt" }, "response_mode", REFUSED, strict],
      [{ resource: ["https://api.example", 1] }, "resource", FORMAT],
    ],
  },
  AuthorizationResponse: {
    valid: { code: "c" },
    required: ["code"],
    accepted: [
      [
        { state: "s", iss: issuer, client_id: "app" },
        { state: "s", issRequired: true },
      ],
    ],
    broken: [...stateAndIssuer, [{ client_id: "other" }, "client_id", REFUSED]],
  },
  AuthorizationErrorResponse: errorMessage("access_denied", stateAndIssuer),
  NoneResponse: { valid: {}, broken: stateAndIssuer },
  AccessTokenRequest: {
    valid: { grant_type: "authorization_code", code: "c" },
    required: ["grant_type", "code"],
    accepted: [
      // RFC 7636 appendix B
      [
        { code_verifier: verifier },
        { codeChallenge: "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM", codeChallengeMethod: "S256" },
      ],
      [
        { code_verifier: verifier, redirect_uri },
        { codeChallenge: verifier, redirectUri: redirect_uri },
      ],
    ],
    broken: [
      ...grantRules,
      [{}, "redirect_uri", MISSING, { redirectUri: redirect_uri }],
      [{ redirect_uri: `${redirect_uri}/` }, "redirect_uri", REFUSED, { redirectUri: redirect_uri }],
      [{ code_verifier: "short" }, "code_verifier", REFUSED],
      [{}, "code_verifier", MISSING, { codeChallenge: verifier }],
      [{ code_verifier: verifier }, "code_verifier", REFUSED, { codeChallenge: verifier, codeChallengeMethod: "S256" }],
      [{ code_verifier: verifier }, "code_verifier", REFUSED, { codeChallenge: pkceChallenge(verifier) }],
    ],
  },
  ROPCAccessTokenRequest: {
    valid: { grant_type: "password", username: "u", password: "p" },
    required: ["grant_type", "username", "password"],
    broken: grantRules,
  },
  CCAccessTokenRequest: { valid: { grant_type: "client_credentials" }, required: ["grant_type"], broken: grantRules },
  RefreshAccessTokenRequest: refresh,
  AccessTokenResponse: {
    valid: { access_token: "a", token_type: "bEaReR", expires_in: 3600 },
    required: ["access_token", "token_type"],
    broken: [
      [{ expires_in: 1.5 }, "expires_in", FORMAT],
      [{ expires_in: -1 }, "expires_in", REFUSED],
      ...stateAndIssuer.slice(0, 2),
    ],
  },
  TokenErrorResponse: errorMessage("invalid_target"),
  ResourceRequest: { valid: {}, broken: [[{ access_token: 1 }, "access_token", FORMAT]] },

  AuthenticationRequest: {
    valid: authentication,
    required: ["response_type", "client_id", "redirect_uri", "scope"],
    accepted: [
      [{ response_type: "code token" }],
      [{ response_type: "id_token", nonce: "n", response_mode: "fragment" }],
      [{ scope: "openid offline_access", prompt: "login consent" }],
      [{ scope: "openid offline_access" }, { waive: ["offline-access-needs-consent"] }],
      [{ max_age: "0", prompt: "none", claims: '{"id_token":{"acr":null}}' }],
      [{ id_token_hint: idToken({ exp: now - 9000, iat: now - 9900 }) }, { nonce: "of this request" }],
      [{ response_type: "id_token", request: sign({ nonce: "n" }) }, { requestKeys: { key } }],
      [{ scope: undefined, redirect_uri: undefined, response_type: undefined, request_uri: "urn:r" }],
    ],
    broken: [
      [{ scope: "openid.extra" }, "scope", REFUSED],
      [{ response_type: "code id_token" }, "nonce", MISSING],
      [{ response_type: "id_token", nonce: "" }, "nonce", MISSING],
      [{ prompt: "none login" }, "prompt", REFUSED],
      [{ prompt: "login loud" }, "prompt", REFUSED],
      [{ display: "tv" }, "display", REFUSED],
      [{ scope: "openid offline_access" }, "prompt", MISSING],
      [{ scope: "openid offline_access", prompt: "login" }, "prompt", REFUSED],
      [{ max_age: -1 }, "max_age", REFUSED],
      [{ response_type: "code token", response_mode: "query" }, "response_mode", REFUSED],
      [{ claims: "{" }, "claims", FORMAT],
      [{ claims: { userinfo: { email: true } } }, "claims", REFUSED],
      [{ id_token_hint: idToken({}, otherKey) }, "id_token_hint", FORMAT],
      [{ id_token_hint: idToken({ iss: "https://other.example" }) }, "id_token_hint", REFUSED],
      [{ request: sign({}) }, "request", FORMAT],
      [{ request: sign({}, otherKey) }, "request", FORMAT, { requestKeys: { key } }],
      [{ request: sign({ client_id: "other" }) }, "request", REFUSED, { requestKeys: { key } }],
      [{ request: sign({ response_type: "token" }) }, "request", REFUSED, { requestKeys: { key } }],
      [{ request: sign({ scope: "email" }) }, "request", REFUSED, { requestKeys: { key } }],
      [
        { request: sign({ ...authentication, scope: undefined }) },
        "request",
        MISSING,
        { requestKeys: { key }, requestObjectOnly: true },
      ],
    ],
  },
  RequestObject: {
    valid: { nonce: "n", aud: [issuer] },
    broken: [
      [{ request: "x" }, "request", REFUSED],
      [{ request_uri: "urn:r" }, "request_uri", REFUSED],
      [{ aud: "https://other.example" }, "aud", REFUSED],
      [{ exp: now }, "exp", REFUSED],
      [{ nbf: now + 1 }, "nbf", REFUSED],
    ],
  },
  ClaimsRequest: {
    valid: { userinfo: { email: null, name: { essential: true } }, id_token: { acr: { values: ["1"], value: "1" } } },
    broken: [
      [{ userinfo: [] }, "userinfo", FORMAT],
      [{ userinfo: { email: "yes" } }, "userinfo", REFUSED],
      [{ id_token: { acr: { essential: "true" } } }, "id_token", REFUSED],
      [{ id_token: { acr: { values: "1" } } }, "id_token", REFUSED],
    ],
  },
  AuthenticationResponse: {
    valid: { code: "c" },
    required: ["code"],
    accepted: [
      [
        { code: undefined, id_token: idToken({ nonce: "n" }) },
        { responseType: "id_token", nonce: "n" },
      ],
      [
        {
          access_token: "a",
          token_type: "Bearer",
          id_token: idToken({ nonce: "n", at_hash: tokenHash("a", "ES256"), c_hash: tokenHash("c", "ES256") }),
        },
        { responseType: "code id_token token" },
      ],
    ],
    broken: [
      ...stateAndIssuer,
      [{ client_id: "other" }, "client_id", REFUSED],
      [{}, "id_token", MISSING, { responseType: "code id_token" }],
      [{}, "access_token", MISSING, { responseType: "code token" }],
      [{ access_token: "a" }, "token_type", MISSING],
      [{ aud: ["other"] }, "aud", REFUSED],
      [{ code: undefined, id_token: idToken() }, "id_token", MISSING],
      [{ code: undefined, id_token: idToken({ nonce: "m" }) }, "id_token", REFUSED, { nonce: "n" }],
      [{ id_token: idToken({ nonce: "n" }) }, "id_token", MISSING],
      [{ id_token: idToken({ nonce: "n", c_hash: tokenHash("d", "ES256") }) }, "id_token", REFUSED],
      [
        { code: undefined, access_token: "a", token_type: "Bearer", id_token: idToken({ nonce: "n" }) },
        "id_token",
        MISSING,
      ],
      [
        { code: undefined, id_token: unsigned({ ...idClaims, nonce: "n" }) },
        "id_token",
        FORMAT,
        { unsafeAllowAlgNone: true },
      ],
    ],
  },
  AuthenticationErrorResponse: errorMessage("account_selection_required", stateAndIssuer),
  OidcAccessTokenRequest: {
    valid: { grant_type: "authorization_code", code: "c", redirect_uri },
    required: ["grant_type", "code", "redirect_uri"],
    broken: grantRules,
  },
  OidcRefreshAccessTokenRequest: refresh,
  OidcAccessTokenResponse: {
    valid: { access_token: "a", token_type: "Bearer", id_token: idToken() },
    required: ["access_token", "token_type", "id_token"],
    accepted: [
      [{ id_token: undefined }, { originalIdToken: new GenericMessage(idClaims) }],
      [{}, { originalIdToken: new GenericMessage({ ...idClaims, aud: "app" }), state: "s" }],
      [{ id_token: unsigned(idClaims) }, { key: undefined, unsafeAllowAlgNone: true }],
      [{ id_token: idToken({}, otherKey) }, { key: undefined, unsafeSkipSignatureCheck: true }],
    ],
    broken: [
      [{}, "id_token", FORMAT, { key: undefined }],
      [{}, "id_token", FORMAT, { algorithms: ["RS256"] }],
      [{ id_token: idToken({}, otherKey) }, "id_token", FORMAT],
      [{ id_token: idToken({}, otherKey) }, "id_token", FORMAT, { unsafeAllowAlgNone: true }],
      [{ id_token: unsigned(idClaims) }, "id_token", FORMAT],
      [{ id_token: idToken({ exp: now }) }, "id_token", REFUSED],
      [{ id_token: idToken({ at_hash: tokenHash("b", "ES256") }) }, "id_token", REFUSED],
      [{}, "id_token", MISSING, { nonce: "n" }],
      [{}, "id_token", REFUSED, { originalIdToken: new GenericMessage({ ...idClaims, sub: "bob" }) }],
      [{}, "id_token", REFUSED, { originalIdToken: new GenericMessage({ ...idClaims, iss: "https://other.example" }) }],
      [{}, "id_token", REFUSED, { originalIdToken: new GenericMessage({ ...idClaims, aud: ["app", "api"] }) }],
    ],
  },
  OidcTokenErrorResponse: errorMessage("invalid_grant"),
  OpenIDSchema: {
    valid: { sub: "ada", email_verified: true, address: { country: "GB" } },
    required: ["sub"],
    accepted: [
      ...["1815", "1815-12-10", "0000-02-29"].map((birthdate) => [{ birthdate }]),
      [{ name: null }, { waive: ["no-null-claims"] }],
      [{ _claim_names: { credit: "bank" }, _claim_sources: { bank: { endpoint: "https://bank.example" } } }],
    ],
    broken: [
      [{}, "sub", REFUSED, { subject: "bob" }],
      ...["1815-12", "1815-02-29", "1815-13-01", "1815 or so"].map((birthdate) => [
        { birthdate },
        "birthdate",
        REFUSED,
      ]),
      [{ name: null }, "name", REFUSED],
      [{ email_verified: "yes" }, "email_verified", FORMAT],
      [{ address: { country: 44 } }, "address", FORMAT],
      [{ _claim_names: { credit: "constructor" }, _claim_sources: {} }, "_claim_names", REFUSED],
    ],
  },
  AddressClaim: { valid: { locality: "London" }, broken: [[{ postal_code: 1 }, "postal_code", FORMAT]] },
  ClaimSource: {
    valid: { endpoint: "https://bank.example", access_token: "a" },
    required: ["endpoint"],
    accepted: [[{ endpoint: undefined, access_token: undefined, JWT: sign({}) }]],
    broken: [
      [{ JWT: sign({}) }, "endpoint", REFUSED],
      [{ JWT: sign({}), endpoint: undefined }, "access_token", REFUSED],
    ],
  },
  IDToken: {
    valid: idClaims,
    required: ["iss", "sub", "aud", "exp", "iat"],
    accepted: [
      [{ exp: now + 0.5, iat: now - 2400, aud: "app" }],
      [{ exp: now - 4, iat: now + 5 }, { clockSkew: "5s" }],
      [{ iat: 0 }, { waive: ["token-age"] }],
      [{ aud: ["app", "api"], azp: "app" }, { trustedAudiences: ["api"] }],
      [{ aud: ["app", "api"] }, { waive: ["authorized-party"] }],
      [{ auth_time: now - 60 }, { maxAge: 60 }],
      // Core appendix A.3 and A.4
      [{ at_hash: "77QmUPtjPfzWtF2AnpK9RQ" }, { accessToken: "jHkWEdUXMU1BwAsC4vtUsZwnNvTIxEl0z9K3vx5KF0Y" }],
      [{ c_hash: "LDktKdoQak3Pk0cnXxCltA" }, { code: "Qcb0Orv1zh30vL1MPRsbm-diHiMwcLyZvn1arpZv-Jxf_11jnpEX3Tgfvk" }],
    ],
    broken: [
      ...tokenTimes,
      ...tokenAge,
      [{ sub: "a".repeat(256) }, "sub", REFUSED],
      [{ sub: "é" }, "sub", REFUSED],
      [{ aud: ["app", "api"] }, "azp", MISSING],
      [{ azp: "api" }, "azp", REFUSED],
      [{ aud: ["app", "api"], azp: "app" }, "aud", REFUSED, { trustedAudiences: [] }],
      [{}, "nonce", MISSING, { nonce: "n" }],
      [{ nonce: "m" }, "nonce", REFUSED, { nonce: "n" }],
      [{}, "auth_time", MISSING, { maxAge: 0 }],
      [{ auth_time: now - 61 }, "auth_time", REFUSED, { maxAge: 60 }],
      [{ at_hash: tokenHash("a", "RS512") }, "at_hash", REFUSED, { accessToken: "a" }],
      [{ c_hash: "x" }, "c_hash", REFUSED, { code: "c" }],
    ],
  },
  UserInfoRequest: { valid: { access_token: "a" }, required: ["access_token"] },
  UserInfoErrorResponse: errorMessage("insufficient_scope"),

  ASConfigurationResponse: {
    valid: metadata,
    required: Object.keys(metadata),
    accepted: [
      [
        {
          authorization_endpoint: undefined,
          grant_types_supported: ["client_credentials"],
          response_types_supported: [],
        },
      ],
      [{ token_endpoint: undefined, grant_types_supported: ["implicit"] }],
      [{ issuer: "http://op.example" }, { issuer: undefined, unsafeAllowHttp: true }],
    ],
    broken: [
      [{ issuer: `${issuer}/` }, "issuer", REFUSED],
      ...["http://op.example", `${issuer}?`, `${issuer}#a`].map((other) => [
        { issuer: other },
        "issuer",
        REFUSED,
        { issuer: undefined },
      ]),
      ...["token", "revocation", "introspection"].flatMap((name) => {
        const algorithms = `${name}_endpoint_auth_signing_alg_values_supported`;
        return [
          [{ [algorithms]: ["RS256", "none"] }, algorithms, REFUSED],
          [{ [`${name}_endpoint_auth_methods_supported`]: ["private_key_jwt"] }, algorithms, MISSING],
        ];
      }),
    ],
  },
  ProviderConfigurationResponse: {
    valid: {
      ...metadata,
      jwks_uri: `${issuer}/jwks`,
      subject_types_supported: ["public"],
      id_token_signing_alg_values_supported: ["RS256"],
    },
    required: [
      ...Object.keys(metadata),
      "jwks_uri",
      "subject_types_supported",
      "id_token_signing_alg_values_supported",
    ],
    accepted: [
      [{ token_endpoint: undefined, response_types_supported: ["id_token"] }],
      [{ token_endpoint_auth_methods_supported: ["private_key_jwt"] }],
      [{ scopes_supported: ["email"] }, { waive: ["openid-scope-supported"] }],
    ],
    broken: [
      [{ scopes_supported: ["email"] }, "scopes_supported", REFUSED],
      [{ subject_types_supported: ["public", "secret"] }, "subject_types_supported", REFUSED],
      [{ id_token_signing_alg_values_supported: ["ES256"] }, "id_token_signing_alg_values_supported", REFUSED],
    ],
  },
  RegistrationRequest: {
    valid: { redirect_uris: [redirect_uri] },
    required: ["redirect_uris"],
    accepted: [
      [{ id_token_signed_response_alg: "none" }],
      [{ response_types: ["code id_token"], grant_types: ["authorization_code", "implicit"] }],
    ],
    broken: [
      ...["id_token_encrypted_response", "userinfo_encrypted_response", "request_object_encryption"].map((use) => [
        { [`${use}_enc`]: "A128GCM" },
        `${use}_alg`,
        MISSING,
      ]),
      [{ redirect_uris: [] }, "redirect_uris", REFUSED],
      [{ jwks: { keys: [] }, jwks_uri: "https://app.example/jwks" }, "jwks", REFUSED],
      [{ initiate_login_uri: "http://app.example" }, "initiate_login_uri", REFUSED],
      [{ sector_identifier_uri: "http://app.example" }, "sector_identifier_uri", REFUSED],
      [{ token_endpoint_auth_signing_alg: "none" }, "token_endpoint_auth_signing_alg", REFUSED],
      [{ application_type: "tv" }, "application_type", REFUSED],
      [{ subject_type: "secret" }, "subject_type", REFUSED],
      [{ grant_types: ["implicit"] }, "grant_types", REFUSED],
      [{ response_types: ["token"] }, "grant_types", REFUSED],
      [
        { response_types: ["id_token"], grant_types: ["implicit"], id_token_signed_response_alg: "none" },
        "id_token_signed_response_alg",
        REFUSED,
      ],
    ],
  },
  RegistrationResponse: {
    valid: { client_id: "app", redirect_uris: [redirect_uri] },
    required: ["client_id", "redirect_uris"],
    accepted: [[{ client_secret: "s", client_secret_expires_at: 0 }]],
    broken: [
      [{ registration_access_token: "t" }, "registration_client_uri", MISSING],
      [{ registration_client_uri: `${issuer}/app` }, "registration_access_token", MISSING],
      [{ client_secret: "s" }, "client_secret_expires_at", MISSING],
    ],
  },
  RegistrationErrorResponse: errorMessage("invalid_redirect_uri"),
  WebfingerRequest: {
    valid: { resource: "acct:ada@op.example", rel: "http://openid.net/specs/connect/1.0/issuer" },
    required: ["resource", "rel"],
  },
  JsonResponseDescriptor: {
    valid: { links: [{ rel: "self" }] },
    accepted: [[{ links: undefined }]],
    broken: [
      [{ links: [{ rel: "self" }, { href: issuer }] }, "links", MISSING],
      [{ links: [1] }, "links", FORMAT],
    ],
  },
  Link: {
    valid: { rel: "self", titles: { en: "Me" } },
    required: ["rel"],
    broken: [[{ titles: "Me" }, "titles", FORMAT]],
  },

  IntrospectionRequest: aboutToken,
  IntrospectionResponse: {
    valid: { active: false },
    required: ["active"],
    broken: [[{ active: 1 }, "active", FORMAT]],
  },
  RevocationRequest: aboutToken,
  DeviceAuthorizationRequest: {
    valid: { client_id: "app" },
    required: ["client_id"],
    accepted: [[{ client_id: undefined }, { clientAuthenticated: true }], [{ client_id: undefined, ...assertion }]],
    broken: clientAuth,
  },
  DeviceAuthorizationResponse: {
    valid: { device_code: "d", user_code: "u", verification_uri: issuer, expires_in: 600 },
    required: ["device_code", "user_code", "verification_uri", "expires_in"],
    broken: [[{ interval: "often" }, "interval", FORMAT]],
  },
  DeviceAccessTokenRequest: {
    valid: { grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code: "d", client_id: "app" },
    required: ["grant_type", "device_code", "client_id"],
    broken: grantRules,
  },
  DeviceTokenErrorResponse: errorMessage("slow_down"),
  PushedAuthorizationRequest: {
    valid: { response_type: "code", client_id: "app" },
    required: ["response_type", "client_id"],
    accepted: [[authentication]],
    broken: [
      ...clientAuth,
      [{ request_uri: "urn:r" }, "request_uri", REFUSED],
      [{ scope: "openid" }, "redirect_uri", MISSING],
      [{ ...authentication, prompt: "none login" }, "prompt", REFUSED],
    ],
  },
  PushedAuthorizationResponse: {
    valid: { request_uri: "urn:r", expires_in: 1 },
    required: ["request_uri", "expires_in"],
    broken: [[{ expires_in: 0 }, "expires_in", REFUSED]],
  },
  TokenExchangeRequest: {
    valid: {
      grant_type: "urn:ietf:params:oauth:grant-type:token-exchange",
      subject_token: "t",
      subject_token_type: tokenType("jwt"),
    },
    required: ["grant_type", "subject_token", "subject_token_type"],
    broken: [
      ...grantRules,
      [{ actor_token: "t" }, "actor_token_type", MISSING],
      [{ actor_token_type: tokenType("jwt") }, "actor_token", MISSING],
      [{ resource: ["https://api.example", "api"] }, "resource", REFUSED],
      [{ resource: "https://api.example#a" }, "resource", REFUSED],
      [{ requested_token_type: "ticket" }, "requested_token_type", REFUSED, strict],
    ],
  },
  TokenExchangeResponse: {
    valid: { access_token: "a", token_type: "N_A", issued_token_type: tokenType("saml2") },
    required: ["access_token", "token_type", "issued_token_type"],
  },
  JwtAccessToken: {
    valid: { ...idClaims, client_id: "app", jti: "j", groups: ["staff", { value: "admins" }] },
    required: ["iss", "exp", "aud", "sub", "client_id", "iat", "jti"],
    broken: [
      ...tokenTimes.map(([changes, name, type, more]) => [changes, name, type, { audience: "app", ...more }]),
      [{ roles: [1] }, "roles", FORMAT],
    ],
  },

  EndSessionRequest: {
    valid: {},
    accepted: [
      [
        { id_token_hint: idToken({ exp: 1, iat: 0 }), post_logout_redirect_uri: redirect_uri },
        { postLogoutRedirectUris: [redirect_uri] },
      ],
      [{ post_logout_redirect_uri: redirect_uri }, { waive: ["logout-redirect-needs-client"] }],
    ],
    broken: [
      [{ id_token_hint: idToken({}, otherKey) }, "id_token_hint", FORMAT],
      [{ id_token_hint: idToken({ iss: "https://other.example" }) }, "id_token_hint", REFUSED],
      [{ id_token_hint: idToken(), client_id: "other" }, "id_token_hint", REFUSED],
      [{ post_logout_redirect_uri: redirect_uri }, "client_id", MISSING],
      [
        { post_logout_redirect_uri: `${redirect_uri}?`, client_id: "app" },
        "post_logout_redirect_uri",
        REFUSED,
        { postLogoutRedirectUris: [redirect_uri] },
      ],
    ],
  },
  EndSessionResponse: { valid: {}, broken: stateAndIssuer.slice(0, 2) },
  BackChannelLogoutRequest: {
    valid: { logout_token: logoutToken() },
    required: ["logout_token"],
    broken: [
      [{ logout_token: logoutToken({}, otherKey) }, "logout_token", FORMAT],
      [{ logout_token: unsigned(logoutClaims) }, "logout_token", REFUSED, { unsafeAllowAlgNone: true }],
      [{ logout_token: logoutToken({ aud: "other" }) }, "logout_token", REFUSED],
      [{ logout_token: idToken({ jti: "j" }) }, "logout_token", MISSING],
    ],
  },
  LogoutToken: {
    valid: logoutClaims,
    required: ["iss", "aud", "iat", "exp", "jti", "events", "sub"],
    accepted: [[{ sub: undefined, sid: "s" }]],
    broken: [
      ...tokenTimes,
      ...tokenAge,
      [{ events: {} }, "events", REFUSED],
      [{ events: { [logoutEvent]: true } }, "events", REFUSED],
      [{ nonce: "" }, "nonce", REFUSED],
    ],
  },
};
