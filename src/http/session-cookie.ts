import { BoundedMap } from "../common/bounded-map.js";
import { OtemonError } from "../common/errors.js";
import { internalsOf } from "../security/internals.js";
import type { Security } from "../security/security.js";
import type { Subject } from "../security/subject.js";
import { successorSlot, type Tokens } from "./cookie-successors.js";
import { hasSecureCookies, readCookie, setCookie } from "./cookies.js";
import type { Visit } from "./visit.js";

// The cookie is `access~refresh`, then `~r` for a remembered login. It is one cookie because nginx can relay only one.
const separator = "~";

type Carried = Tokens & { readonly subject: Subject };

export const isUnauthorized = (error: unknown): error is OtemonError =>
  error instanceof OtemonError && error.status === 401;

export function readSessionCookie(visit: Visit): string | undefined {
  const { cookie } = visit.guard.http;
  const header = cookie && visit.header("cookie");
  if (!cookie || header === undefined) return undefined;
  const plain = readCookie(header, cookie.name);
  if (cookie.hostName === undefined) return plain;
  // A sibling host can plant a cookie of the plain name, and so sign its visitors in to an account of its choosing.
  return readCookie(header, cookie.hostName) ?? (plain === undefined || hasSecureCookies(visit) ? undefined : plain);
}

export function accessTokenIn(cookie: string): string {
  const end = cookie.indexOf(separator);
  return end < 0 ? cookie : cookie.slice(0, end);
}

export const refreshTokenIn = (cookie: string): string | undefined => cookie.split(separator, 2)[1] || undefined;

function write(visit: Visit, value: string, maxAgeSeconds: number | undefined): void {
  const { cookie } = visit.guard.http;
  if (!cookie) throw new OtemonError("invalid_request", "logins by cookie are turned off");
  const { name, hostName, sameSite, domain } = cookie;
  // A proxy's question may look like plain HTTP on loopback, though the login did not.
  const isBound = hostName && (hasSecureCookies(visit) || readCookie(visit.header("cookie"), hostName));
  setCookie(visit, isBound ? hostName : name, value, { maxAgeSeconds, sameSite, domain });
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
  readonly #underWay = new BoundedMap<string, Promise<Carried>>(10_000);

  constructor(security: Security) {
    this.#security = security;
  }

  async resume(visit: Visit, cookie: string): Promise<Subject> {
    const refreshToken = refreshTokenIn(cookie);
    const { sessions } = visit.guard.internals.settings;
    try {
      if (refreshToken === undefined || !sessions) return await this.#security.authenticate(accessTokenIn(cookie));
      const subject = await this.#subjectIfGood(accessTokenIn(cookie));
      if (subject) return subject;
      const rememberMe = cookie.endsWith(`${separator}r`);
      const lifetimeMs = Math.max(sessions.idleMs, rememberMe ? sessions.rememberMs : 0);
      const login = await this.#successorOf(refreshToken, lifetimeMs);
      setSessionCookie(visit, login, rememberMe);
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

  /** Parallel requests share one exchange. */
  #successorOf(refreshToken: string, lifetimeMs: number): Promise<Carried> {
    let pending = this.#underWay.get(refreshToken);
    if (!pending) {
      pending = this.#exchange(refreshToken, lifetimeMs).finally(() => this.#underWay.delete(refreshToken));
      this.#underWay.set(refreshToken, pending);
    }
    return pending;
  }

  /** Only the cookie before the newest is made good. An older one spends its refresh token again, which ends the session. */
  async #exchange(refreshToken: string, lifetimeMs: number): Promise<Carried> {
    const { tokens: missed, keep } = await successorSlot(internalsOf(this.#security), refreshToken);
    const subject = missed && (await this.#subjectIfGood(missed.accessToken));
    if (missed && subject) return { ...missed, subject };
    const login = await this.#security.refresh(missed?.refreshToken ?? refreshToken);
    await keep(login, lifetimeMs);
    return login;
  }
}
