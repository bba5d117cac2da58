import { randomBytes } from "node:crypto";

export const now = Date.now();
export const hour = 3_600_000;
export const patiently = { timeout: 30_000, interval: 20 };

export const hex = () => randomBytes(16).toString("hex");
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const idsOf = (sessions) => sessions.map(({ id }) => id);
export const ended = (id) => ({ kind: "session", id });

export const newSession = (fields = {}) => ({
  id: hex(),
  labels: [hex()],
  data: "{}",
  revision: 0,
  createdAt: now,
  lastSeenAt: now,
  activeUntil: now + hour,
  endsAt: now + hour,
  ...fields,
});

export async function add(store, fields, limits = []) {
  const session = newSession(fields);
  await store.createSession(session, limits);
  return session;
}

/** Starts at the feed's end. Each call of the result gives the changes since the last, and throws at a gap. */
export async function follow(store) {
  let { cursor } = await store.feed.read(undefined);
  return async () => {
    const changes = [];
    for (let more = true; more; ) {
      const page = await store.feed.read(cursor);
      if (page.gap) throw new Error("the feed has a gap");
      changes.push(...page.changes);
      ({ cursor, more } = page);
    }
    return changes;
  };
}
