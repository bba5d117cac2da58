export type { Directory, DirectoryOptions, EditOptions } from "./directory.js";
export type { AuditRecord, NewUser, Role, ServiceAccount, User, UserChanges } from "./records.js";
export { sqlDirectory } from "./sql-directory.js";
export type { ImportOptions, ImportProblem, ImportReport, TransferRecord } from "./transfer-records.js";
