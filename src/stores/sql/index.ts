export * from "./directory/index.js";
export type { SqlRealmOptions, SqlRealmPassword, SqlRealmQueries } from "./realm/options.js";
export { sqlRealm } from "./realm/sql-realm.js";
export type { SqlClient } from "./source.js";
export { type SqlStore, type SqlStoreOptions, sqlStore } from "./sql-store.js";
