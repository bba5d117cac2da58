import { OtemonError } from "../common/errors.js";
import type { AccountRef } from "../common/principal.js";
import { accountLabel, decodeSession, isSessionId, principalOf, type Session } from "../sessions/session.js";
import type { EndReason } from "../sessions/store.js";
import type { Standing } from "./accounts.js";
import type { Node } from "./node.js";
import type { ChangeOrigin, SessionInfo } from "./security.js";

const endedAtOnce = 500;

export const sessionEnded = (): OtemonError => new OtemonError("session_ended", "the session has ended; log in again");

export const infoOf = (session: Session): SessionInfo => ({
  id: session.id,
  principal: principalOf(session.accounts[0]),
  device: session.device ?? null,
  address: session.address ?? null,
  rememberMe: session.rememberMe === true,
  createdAt: new Date(session.createdAt),
  lastSeenAt: new Date(session.lastSeenAt),
  endsAt: new Date(session.endsAt),
});

/** Throws unless the session is live. */
export function checkLive(session: Session | undefined, now: number): asserts session is Session {
  if (session?.replaced) throw new OtemonError("session_replaced", "a newer login has replaced this session");
  if (!session || now >= session.endsAt) throw sessionEnded();
}

export function checkAccountRef(account: AccountRef): AccountRef {
  const id: unknown = account?.id;
  if (typeof account?.realm !== "string" || !["string", "number", "bigint"].includes(typeof id)) {
    throw new TypeError("expected an account as { realm, id }, such as subject.principal");
  }
  return { realm: account.realm, id: String(id) };
}

/** Reads and ends sessions. */
export class SessionControl {
  readonly #node: Node;

  constructor(node: Node) {
    this.#node = node;
  }

  /** With any use that this node has yet to write. */
  async get(id: string): Promise<Session | undefined> {
    if (!isSessionId(id)) return undefined;
    const unwritten = this.#node.uses?.unwritten(id);
    const record = await this.#node.store.getSession(id);
    if (!record) return undefined;
    return decodeSession(unwritten && unwritten.lastSeenAt > record.lastSeenAt ? { ...record, ...unwritten } : record);
  }

  async labelled(label: string): Promise<Session[]> {
    return (await this.#node.store.findSessions(label, this.#node.settings.now())).map(decodeSession);
  }

  /** What the realms now say of a session's accounts. If they no longer stand, the session is ended for good. */
  async standingOf(session: Session): Promise<Standing> {
    const { accounts } = this.#node;
    const standing = await accounts.standingOf(session.accounts, session.client);
    if (standing) return standing;
    // A realm that this node lacks may be one that newer nodes have.
    if (session.accounts.every(({ realm }) => accounts.realm(realm))) await this.end([session], "account");
    throw sessionEnded();
  }

  /** Ends an account's sessions that a ban or a new password has made void, before anyone tries to use them. */
  async endVoid(account: AccountRef): Promise<number> {
    const { accounts } = this.#node;
    const voided: Session[] = [];
    for (const session of await this.labelled(accountLabel(account))) {
      const known = session.accounts.every(({ realm }) => accounts.realm(realm));
      if (known && !(await accounts.standingOf(session.accounts))) voided.push(session);
    }
    return this.end(voided, "account");
  }

  async end(sessions: readonly Session[], reason: EndReason, origin: ChangeOrigin = {}): Promise<number> {
    let count = 0;
    for (let start = 0; start < sessions.length; start += endedAtOnce) {
      count += await this.#endBatch(sessions.slice(start, start + endedAtOnce), reason, origin);
    }
    return count;
  }

  /** A spent token has come back too late to be a retry: either its holder or a thief has the successor. */
  async endForReuse(session: Session): Promise<never> {
    if ((await this.end([session], "reuse")) > 0) {
      this.#node.events.emit("reuse", { principal: principalOf(session.accounts[0]), sessionId: session.id });
    }
    throw new OtemonError("session_ended", "a token was used again after it was spent, so its session has been ended");
  }

  async #endBatch(sessions: readonly Session[], reason: EndReason, origin: ChangeOrigin): Promise<number> {
    const { store, settings, events } = this.#node;
    const ids = sessions.map(({ id }) => id);
    const owner = sessions[0]?.accounts[0];
    const audit = {
      at: settings.now(),
      action: reason === "logout" ? "logout" : "session.end",
      actor: origin.actor ?? (reason === "logout" && owner ? principalOf(owner) : undefined),
      address: origin.address,
      target: owner?.username,
      detail: { reason, realm: owner?.realm, sessions: ids.length },
    };
    const forget = () => {
      for (const id of ids) this.#node.forget({ kind: "session", id });
    };
    // Also after an error, since only the store's answer may have been lost.
    const ended = new Set(await store.endSessions(ids, audit).finally(forget));
    for (const { id, accounts } of sessions) {
      if (ended.has(id)) events.emit("logout", { principal: principalOf(accounts[0]), sessionId: id, reason });
    }
    return ended.size;
  }
}
