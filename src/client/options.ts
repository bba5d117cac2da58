import { OtemonClientError } from "./reply.js";
import type { TokenStorage } from "./token-box.js";

const defaultPaths = {
  login: "/auth/login",
  refresh: "/auth/refresh",
  logout: "/auth/logout",
  me: "/auth/me",
  permitted: "/auth/permitted",
};

export type RouteName = keyof typeof defaultPaths;

export interface ClientOptions {
  /** Where the `/auth` routes are, and what relative URLs are resolved against: the page's origin by default. */
  readonly baseUrl?: string | undefined;
  /** The origins that get the token, beside that of `baseUrl`. No other ever does. */
  readonly origins?: readonly string[] | undefined;
  /** For a server whose routes have been moved. Each is appended to `baseUrl`. */
  readonly paths?: { readonly [Name in RouteName]?: string | undefined } | undefined;
  /** `localStorage` by default, which tabs share. `"memory"` forgets the login with the page. */
  readonly storage?: TokenStorage | "memory" | undefined;
  /** By default it is made from `baseUrl`. */
  readonly storageKey?: string | undefined;
  /** Sends the bare token in this header, in place of `Authorization: Bearer`. */
  readonly header?: string | undefined;
  /** The response header that carries a renewed token. */
  readonly renewalHeader?: string | undefined;
  readonly fetch?: typeof fetch | undefined;
}

const optionNames = ["baseUrl", "origins", "paths", "storage", "storageKey", "header", "renewalHeader", "fetch"];

const invalid = (message: string) => new OtemonClientError("invalid_config", `createClient: ${message}`);

function checkNames(given: object, known: string[], what: string): void {
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown) throw invalid(`there is no ${what} "${unknown}"; expected one of ${known.join(", ")}`);
}

function webUrl(text: string, setting: string, base?: string): URL {
  try {
    const url = new URL(text, base);
    if (/^https?:$/.test(url.protocol)) return url;
  } catch {
    // Reported below.
  }
  throw invalid(`${setting} must be an http or https URL`);
}

function originOf(text: string): string {
  const url = webUrl(text, "each of origins");
  // A path would suggest that the token stays within it.
  if (url.href !== `${url.origin}/` || text.includes("*")) throw invalid("origins takes no paths or wildcards");
  return url.origin;
}

export function resolveOptions(options: ClientOptions) {
  checkNames(options, optionNames, "option");
  checkNames(options.paths ?? {}, Object.keys(defaultPaths), "path");
  if (!Array.isArray(options.origins ?? [])) throw invalid("origins must be a list");
  const base = webUrl(options.baseUrl ?? "/", "baseUrl", globalThis.location?.href);
  const root = base.origin + base.pathname.replace(/\/$/, "");
  const origins = new Set([base.origin, ...(options.origins ?? []).map(originOf)]);
  return {
    base: `${root}/`,
    urlOf: (route: RouteName) => `${root}/${(options.paths?.[route] ?? defaultPaths[route]).replace(/^\//, "")}`,
    getsToken: (url: string) => origins.has(new URL(url).origin),
    storageKey: options.storageKey ?? `otemon:${root}`,
    header: options.header,
    renewalHeader: options.renewalHeader ?? "X-Renewed-Token",
    // Kept now, so that a page may replace the global with the client's own.
    send: (options.fetch ?? globalThis.fetch).bind(globalThis),
  };
}
