import { OtemonError } from "../common/errors.js";
import { exceeds, limits, tooLarge } from "../common/limits.js";
import { isRecord } from "../common/options.js";
import { isActive } from "../realms/check-realms.js";
import type { Credentials, Realm } from "../realms/realm.js";
import type { Proof } from "./accounts.js";
import type { Node } from "./node.js";
import type { LoginOptions } from "./security.js";
import { askRealms, invalidCredentials } from "./strategies.js";
import { type Attempt, Throttle } from "./throttle.js";

export type Proofs = readonly [Proof, ...Proof[]];

const longestName = 1024;

export function refuseInactive(proofs: readonly Proof[]): void {
  const barred = proofs.find(({ account }) => !isActive(account))?.account.status;
  if (barred === undefined) return;
  throw new OtemonError(
    "account_disabled",
    `the account is ${barred === "locked" || barred === "banned" ? barred : "disabled"}`,
  );
}

function checkShape(credentials: Credentials): void {
  if (!isRecord(credentials)) {
    throw new OtemonError("invalid_request", "credentials must be an object, such as { username, password }");
  }
  const { username, password } = credentials;
  if (typeof password === "string" && exceeds(password, limits.password))
    throw tooLarge("the password", limits.password);
  if (typeof username === "string" && exceeds(username, longestName)) throw tooLarge("the user name", longestName);
}

/** Each realm may read another account's name from the same credentials, and a guess counts against every one. */
function namesIn(credentials: Credentials, realms: readonly Realm[]): Attempt["names"] {
  const names = new Map<Realm | undefined, string>();
  const note = (realm: Realm | undefined, name: unknown) => typeof name === "string" && names.set(realm, name);
  for (const realm of realms) {
    if (realm.supports?.(credentials)) note(realm, realm.accountName?.(credentials) ?? credentials.username);
  }
  // A login that no realm takes is counted alike, or the count would tell which realms exist.
  if (names.size === 0) note(undefined, credentials.username);
  return names;
}

/** Takes credentials through the throttle and the realms, and reports each failure. */
export class CredentialCheck {
  readonly throttle: Throttle | undefined;
  readonly #node: Node;

  constructor(node: Node) {
    const { store, settings } = node;
    this.#node = node;
    this.throttle = settings.throttle && new Throttle(store, settings.throttle, settings);
  }

  async prove(credentials: Credentials, realms: readonly Realm[], options: LoginOptions): Promise<Proofs> {
    checkShape(credentials);
    const { settings, feeds, events } = this.#node;
    const { realm, address } = options;
    const names = namesIn(credentials, realms);
    const ready = () => feeds.ensureFresh();
    const ask = () => askRealms(realms, credentials, settings);
    try {
      const verdict = await (this.throttle?.run({ names, realm, address }, ready, ask) ?? ready().then(ask));
      const [first, ...others] = verdict.proofs;
      if (!first) throw verdict.outage ?? invalidCredentials();
      refuseInactive(verdict.proofs);
      return [first, ...others];
    } catch (error) {
      const code = error instanceof OtemonError ? error.code : "internal";
      events.emit("failure", { username: [...names.values()][0], realm, address, code });
      throw error;
    }
  }
}
