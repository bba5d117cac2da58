import { BoundedMap } from "../common/bounded-map.js";
import { OtemonError } from "../common/errors.js";
import type { Login, Security } from "../security/security.js";
import type { Subject } from "../security/subject.js";
import { readCookie, setCookie } from "./cookies.js";
import type { Visit } from "./visit.js";

// The cookie is `access~refresh`, then `~r` for a remembered login. It is one cookie because nginx can relay only one.
const separator = "~";

type Tokens = Pick<Login, "accessToken" | "refreshToken">;

export const isUnauthorized = (error: unknown): error is OtemonError =>
  error instanceof OtemonError && error.status === 401;

export function readSessionCookie(visit: Visit): string | undefined {
  const { cookie } = visit.guard.http;
  return cookie && readCookie(visit.header("cookie"), cookie.name);
}

export function accessTokenIn(cookie: string): string {
  const end = cookie.indexOf(separator);
  return end < 0 ? cookie : cookie.slice(0, end);
}

export const refreshTokenIn = (cookie: string): string | undefined => cookie.split(separator, 2)[1] || undefined;

function write(visit: Visit, value: string, maxAgeSeconds: number | undefined): void {
  const { cookie } = visit.guard.http;
  if (!cookie) throw new OtemonError("invalid_request", "logins by cookie are turned off");
  setCookie(visit, cookie.name, value, { maxAgeSeconds, sameSite: cookie.sameSite, domain: cookie.domain });
}

export function setSessionCookie(visit: Visit, { accessToken, refreshToken }: Tokens, rememberMe = false): void {
  const rememberMs = rememberMe ? visit.guard.internals.settings.sessions?.rememberMs : undefined;
  const value = [accessToken, refreshToken, rememberMs && "r"].filter(Boolean).join(separator);
  write(visit, value, rememberMs && rememberMs / 1000);
}

export function clearSessionCookie(visit: Visit): void {
  if (readSessionCookie(visit) !== undefined) write(visit, "", 0);
}

/** Carries a cookie's session on past its access token, by spending the refresh token that travels with it. */
export class CookieSessions {
  readonly #security: Security;
  // A browser can miss a Set-Cookie, as when it leaves the page. Its old cookie then gets the same successor again.
  readonly #successors = new BoundedMap<string, Promise<Tokens>>(10_000);

  constructor(security: Security) {
    this.#security = security;
  }

  async resume(visit: Visit, cookie: string): Promise<Subject> {
    const refreshToken = refreshTokenIn(cookie);
    try {
      if (refreshToken === undefined) return await this.#security.authenticate(cookie);
      const subject = await this.#subjectIfGood(accessTokenIn(cookie));
      if (subject) return subject;
      const login = await this.#successorOf(refreshToken);
      setSessionCookie(visit, login, cookie.endsWith(`${separator}r`));
      visit.addHeader("cache-control", "no-store");
      return login.subject;
    } catch (error) {
      if (isUnauthorized(error)) clearSessionCookie(visit);
      throw error;
    }
  }

  async #subjectIfGood(accessToken: string): Promise<Subject | undefined> {
    try {
      return await this.#security.authenticate(accessToken);
    } catch (error) {
      if (isUnauthorized(error)) return undefined;
      throw error;
    }
  }

  /** Two holders of one cookie still come to spend the same refresh token, which ends the session. */
  async #successorOf(refreshToken: string): Promise<Tokens & { readonly subject: Subject }> {
    const earlier = this.#successors.get(refreshToken);
    const known = await earlier;
    const subject = known && (await this.#subjectIfGood(known.accessToken));
    if (known && subject) return { ...known, subject };
    if (this.#successors.get(refreshToken) !== earlier) return this.#successorOf(refreshToken);

    const pending = this.#security.refresh(known?.refreshToken ?? refreshToken);
    this.#successors.set(refreshToken, pending);
    try {
      return await pending;
    } catch (error) {
      if (earlier && !isUnauthorized(error)) this.#successors.set(refreshToken, earlier);
      else this.#successors.delete(refreshToken);
      throw error;
    }
  }
}
