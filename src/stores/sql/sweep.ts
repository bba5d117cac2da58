import { setImmediate as nextTurn } from "node:timers/promises";
import type { Database } from "./database.js";
import { trimFeed } from "./feed.js";
import { removeSessions } from "./sessions.js";

const batchSize = 500;

/** Small batches keep locks short, and let a process on SQLite serve requests in between. */
async function inBatches(
  { db }: Database,
  [table, key, end]: (typeof lapsing)[number],
  now: number,
  remove: (keys: string[]) => Promise<unknown>,
): Promise<void> {
  for (;;) {
    const rows = await db
      .selectFrom(table)
      .select(`${key} as key`)
      .where(end, "<=", now)
      .orderBy(end)
      .limit(batchSize)
      .execute();
    if (rows.length > 0) await remove(rows.map((row) => row.key));
    if (rows.length < batchSize) return;
    await nextTurn();
  }
}

const lapsing = [
  ["otemon_counters", "id", "reset_at"],
  ["otemon_values", "name", "expires_at"],
  ["otemon_sessions", "id", "ends_at"],
] as const;

export async function sweep(database: Database, now: number): Promise<void> {
  await trimFeed(database.db, now);
  for (const lapse of lapsing) {
    const [table, key, end] = lapse;
    // The time is checked again, since a row may have been renewed after it was listed.
    await inBatches(database, lapse, now, (keys) =>
      table === "otemon_sessions"
        ? database.transaction(({ db }) => removeSessions(db, database.dialect, keys, now))
        : database.db.deleteFrom(table).where(key, "in", keys).where(end, "<=", now).execute(),
    );
  }
}
