import { OtemonError } from "../common/errors.js";
import type { Principal } from "../common/principal.js";
import { provedAccount } from "../security/accounts.js";
import { internalsOf } from "../security/internals.js";
import type { Security } from "../security/security.js";
import { sessionEnded } from "../security/session-control.js";
import type { Subject } from "../security/subject.js";
import { decodeSession, type ProvedAccount } from "../sessions/session.js";
import { Authority, type Holdings } from "../stores/sql/directory/authority.js";
import type { Directory, EditOptions } from "../stores/sql/directory/directory.js";
import { holdingsOf, outsideGrants, together } from "./outside-grants.js";

/** The accounts behind a subject, with the credentials that its session began under. */
async function provedBy(security: Security, subject: Subject): Promise<readonly ProvedAccount[]> {
  if (subject.sessionId === undefined) return subject.principals;
  const record = await internalsOf(security).store.getSession(subject.sessionId);
  if (!record || record.replaced) throw sessionEnded();
  return decodeSession(record).accounts;
}

/**
 * A subject is as old as its request, and up to a second older. That is enough for someone who is being banned or
 * demoted to undo it for good, so each change looks at its caller again, inside its own transaction.
 */
export async function confirmationOf(
  security: Security,
  directory: Directory,
  subject: Subject,
): Promise<EditOptions["confirmCaller"]> {
  const { realms, settings, subjectFor } = internalsOf(security);
  const directoryRealmOf = ({ realm: name }: Principal) =>
    [directory.realm, directory.serviceRealm].find(
      (own) => own.name === name && realms.some((realm) => realm.name === name && realm.feed === own.feed),
    );
  const accounts = await provedBy(security, subject);
  if (!accounts.some(directoryRealmOf)) return undefined;
  // Asked now, since a transaction must wait for nothing but its database.
  const elsewhere = await Promise.all(
    subject.principals.map((who) => (directoryRealmOf(who) ? outsideGrants(security, who) : subjectFor(who))),
  );

  return async (load) => {
    const held: (Holdings | undefined)[] = [...elsewhere];
    for (const proved of accounts) {
      const realm = directoryRealmOf(proved);
      if (!realm) continue;
      const account = await load(proved);
      if (account?.status !== "active") throw sessionEnded();
      if (proved.version && proved.version !== provedAccount({ realm, account }).version) throw sessionEnded();
      held.push(holdingsOf(realm, account));
    }
    // Where a realm cannot load its account, there is no telling which of the subject's grants came from it.
    if (!held.every((holdings) => holdings !== undefined)) return;
    if (!new Authority(together(held), settings.caseSensitive).holds(subject)) {
      throw new OtemonError("forbidden", "you have lost roles or permissions since this request began");
    }
  };
}
