export * from "./directory/index.js";
export type { SqlClient } from "./source.js";
export { type SqlStore, type SqlStoreOptions, sqlStore } from "./sql-store.js";
