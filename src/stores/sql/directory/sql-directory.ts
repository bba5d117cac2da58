import { invalidConfig } from "../../../common/errors.js";
import { checkOptionNames } from "../../../common/options.js";
import { durationMs } from "../../../common/time.js";
import { Database } from "../database.js";
import type { SqlStore } from "../sql-store.js";
import { auditLog, prune } from "./audit-log.js";
import { auditedStore } from "./audited-store.js";
import { Context } from "./context.js";
import type { Directory, DirectoryOptions } from "./directory.js";
import { exportRecords } from "./export.js";
import { ensureFirstAdmin } from "./first-admin.js";
import { importRecords } from "./import.js";
import { peopleRealm } from "./people-realm.js";
import { Recorder } from "./recorder.js";
import type { DirectoryCounts } from "./records.js";
import { directoryRoles } from "./roles.js";
import { directoryRules } from "./rules.js";
import { directoryServiceAccounts, serviceRealm } from "./service-accounts.js";
import type { Sql } from "./tables.js";
import { directoryUsers } from "./users.js";

async function counts(sql: Sql, now: number): Promise<DirectoryCounts> {
  const all = (table: "otemon_users" | "otemon_roles" | "otemon_services") =>
    sql.selectFrom(table).select((eb) => eb.fn.countAll<number>().as("count"));
  const count = async (query: ReturnType<typeof all>) => Number((await query.executeTakeFirstOrThrow()).count);
  return {
    users: await count(all("otemon_users")),
    bannedUsers: await count(all("otemon_users").where("banned_until", ">", now)),
    roles: await count(all("otemon_roles")),
    serviceAccounts: await count(all("otemon_services")),
  };
}

function retentionMsOf({ auditRetention = "90d" }: DirectoryOptions): number | undefined {
  if (auditRetention === false) return undefined;
  const ms = durationMs(auditRetention, "auditRetention");
  // "90" would be seconds, and the next pruning would empty the log.
  if (ms < 3_600_000) throw invalidConfig('auditRetention must be an hour or more, such as "90d", or false for no end');
  return ms;
}

/**
 * Otemon's own users, roles, rules, service accounts and audit log, in the database of `store`. It never closes the
 * store. Throws `invalid_config`.
 */
export function sqlDirectory(store: SqlStore, options: DirectoryOptions = {}): Directory {
  if (!(store?.database instanceof Database)) throw invalidConfig("sqlDirectory takes the result of sqlStore(…)");
  checkOptionNames(options, ["auditRetention"], "sqlDirectory");
  const retentionMs = retentionMsOf(options);
  const context = new Context(store.database);
  const recorder = new Recorder(context, () => prune(context, retentionMs));
  const close = () => recorder.close();
  return {
    realm: { ...peopleRealm(context), close },
    serviceRealm: { ...serviceRealm(context), close },
    rules: directoryRules(context),
    users: directoryUsers(context),
    roles: directoryRoles(context),
    serviceAccounts: directoryServiceAccounts(context),
    audit: auditLog(context, retentionMs, () => recorder.settle()),
    counts: () => context.read((sql) => counts(sql, context.now())),
    ensureFirstAdmin: (firstAdmin) => ensureFirstAdmin(context, firstAdmin),
    export: () => exportRecords(context),
    import: (records, importOptions) => importRecords(context, records, importOptions),
    audited: (foreign) => auditedStore(context, foreign),
    watch(security) {
      context.adoptSettings(security);
      recorder.watch(security);
    },
  };
}
