import type { Context } from "./context.js";
import { largestPage } from "./paging.js";
import { roleRows, toNode } from "./role-rows.js";
import { readRules } from "./rules.js";
import { serviceRows } from "./service-accounts.js";
import { listIn, type UserRow, type VersionColumns } from "./tables.js";
import type { TransferRecord, UserTransfer } from "./transfer-records.js";
import { toUser } from "./user-rows.js";

const timesOf = (row: VersionColumns) => ({
  createdAt: new Date(row.created_at).toISOString(),
  updatedAt: new Date(row.updated_at).toISOString(),
});

function toTransfer(row: UserRow, now: number): UserTransfer {
  const { id, username, email, name, roles, permissions, status, ban } = toUser(row, now);
  return {
    type: "user",
    id,
    username,
    email,
    name,
    passwordHash: row.password_hash,
    roles,
    permissions,
    status,
    ...(ban && { banReason: ban.reason, bannedUntil: ban.until?.toISOString() ?? null }),
    ...timesOf(row),
  };
}

export async function* exportRecords(context: Context): AsyncIterable<TransferRecord> {
  for (const row of await context.read(roleRows)) {
    yield { type: "role", ...toNode(row), description: row.description, ...timesOf(row) };
  }
  const { rules, updatedAt } = await context.read(readRules);
  if (rules) yield { type: "rules", rules, updatedAt: updatedAt?.toISOString() };
  for (const row of await context.read(serviceRows)) {
    const { id, name, description, status } = row;
    const [secretHash, scopes] = [row.secret_hash, listIn(row.scopes)];
    yield { type: "serviceAccount", id, name, description, secretHash, scopes, status, ...timesOf(row) };
  }
  // By id, which never changes, so that a user who is renamed meanwhile is neither missed nor repeated.
  for (let after: string | undefined = ""; after !== undefined; ) {
    const from: string = after;
    const rows = await context.read((sql) =>
      sql.selectFrom("otemon_users").selectAll().where("id", ">", from).orderBy("id").limit(largestPage).execute(),
    );
    const now = context.now();
    for (const row of rows) yield toTransfer(row, now);
    after = rows.at(-1)?.id;
  }
}
