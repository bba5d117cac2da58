import { OtemonError } from "../common/errors.js";
import { readRefreshToken } from "../sessions/opaque-tokens.js";
import { isNewestRefresh } from "../sessions/token-chain.js";
import type { TokenInfo } from "./internals.js";
import type { Node } from "./node.js";
import { checkLive, type SessionControl } from "./session-control.js";
import { createSubject } from "./subject.js";
import { subjectOf } from "./token-issuer.js";
import { checkTokenText, proveToken } from "./token-reader.js";

async function describe(token: string, node: Node, sessions: SessionControl): Promise<TokenInfo | undefined> {
  checkTokenText(token);
  const now = node.settings.now();
  const refresh = readRefreshToken(token);
  if (refresh) {
    await node.feeds.ensureFresh();
    const session = await sessions.get(refresh.sessionId);
    checkLive(session, now);
    if (!isNewestRefresh(session.chain, refresh)) return undefined;
    const subject = subjectOf(session, await sessions.standingOf(session), now);
    return { kind: "refresh", subject, issuedAt: session.createdAt, expiresAt: session.endsAt };
  }

  const genuine = await proveToken(token, node, sessions);
  const access = { kind: "access", issuedAt: genuine.issuedAt, expiresAt: genuine.expiresAt } as const;
  if (now >= genuine.expiresAt) return undefined;
  if (genuine.stateless) {
    const standing = await node.accounts.standingOf(genuine.stateless.accounts);
    return standing && { ...access, subject: createSubject(standing) };
  }
  const session = await genuine.session();
  checkLive(session, now);
  return { ...access, subject: subjectOf(session, await sessions.standingOf(session), now), client: session.client };
}

/** Describes one of our own tokens without using it up. An outage is an error, never "not active". */
export const inspectToken = (token: string, node: Node, sessions: SessionControl): Promise<TokenInfo | undefined> =>
  describe(token, node, sessions).catch((error: unknown) => {
    if (error instanceof OtemonError && error.status < 500) return undefined;
    throw error;
  });
