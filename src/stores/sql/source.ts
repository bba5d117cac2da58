import { resolve } from "node:path";
import { invalidConfig } from "../../common/errors.js";
import { isRecord } from "../../common/options.js";
import { parseServerUrl } from "../store-options.js";
import type { Dialect, Pool, PoolSettings } from "./engines/engine.js";
import { borrowMysql, openMysql } from "./engines/mysql.js";
import { borrowPostgres, openPostgres } from "./engines/postgres.js";
import { borrowSqlite, openSqlite } from "./engines/sqlite.js";

/** A `pg` Pool, a `mysql2` pool (of either flavour), or a `better-sqlite3` database. */
export type SqlClient =
  | { readonly connect: unknown; readonly totalCount: number }
  | { readonly getConnection: unknown }
  | { readonly prepare: unknown; readonly inTransaction: boolean };

export interface Source {
  readonly dialect: Dialect;
  /** For messages. It holds no password. */
  readonly description: string;
  /** Whether each `connect` makes a pool of its own on a server. */
  readonly isServerUrl: boolean;
  connect(settings: PoolSettings): Pool | Promise<Pool>;
}

function fromUrl(text: string, where: string): Source {
  if (text.startsWith("sqlite:")) {
    const given = text.replace(/^sqlite:(\/\/)?/, "");
    if (given.trim() === "") throw invalidConfig(`${where} needs a path after "sqlite:"`);
    const path = given === ":memory:" ? given : resolve(given);
    const description = `the SQLite database ${path}`;
    return { dialect: "sqlite", description, isServerUrl: false, connect: (settings) => openSqlite(path, settings) };
  }
  const isPostgres = /^postgres(ql)?:\/\//.test(text);
  if (!isPostgres && !/^(mysql|mariadb):\/\//.test(text)) {
    throw invalidConfig(`${where} takes a database URL that starts with sqlite:, postgres:// or mysql://`);
  }
  // libpq allows a user without a host, for a socket that the query names.
  const { host, pathname } = parseServerUrl(text.replace(/^(\w+:\/\/[^/]*@)\//, "$1localhost/"), "database");
  if (!isPostgres && pathname.length < 2) throw invalidConfig("the database URL must end in a database's name");
  return {
    dialect: isPostgres ? "postgres" : "mysql",
    description: `the ${isPostgres ? "PostgreSQL" : "MySQL"} database ${host}${pathname}`,
    isServerUrl: true,
    connect: (settings) => (isPostgres ? openPostgres : openMysql)(text, settings),
  };
}

/** Tells what a URL or client is, and connects to nothing. Throws `invalid_config`. */
export function sourceOf(database: unknown, where: string): Source {
  if (typeof database === "string") return fromUrl(database, where);
  const client = isRecord(database) ? database : {};
  const borrow = (dialect: Dialect, lend: (client: never) => Pool, lent: unknown = client): Source => ({
    dialect,
    description: "the application's database",
    isServerUrl: false,
    connect: () => lend(lent as never),
  });
  if (typeof client.getConnection === "function") return borrow("mysql", borrowMysql, client.pool ?? client);
  if (typeof client.connect === "function" && "totalCount" in client) return borrow("postgres", borrowPostgres);
  if (typeof client.prepare === "function" && "inTransaction" in client) return borrow("sqlite", borrowSqlite);
  throw invalidConfig(`${where} takes a database URL, a pg Pool, a mysql2 pool or a better-sqlite3 database`);
}
