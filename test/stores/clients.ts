import Sqlite from "better-sqlite3";
import mysql from "mysql2/promise";
import pg from "pg";

/** An application's own client, with settings unlike the ones that Otemon would choose. */
export function applicationClient(engine, url) {
  if (engine === "sqlite") {
    const client = new Sqlite(url.slice("sqlite:".length)).defaultSafeIntegers(true);
    return { client, ask: async (sql) => client.prepare(sql).all(), end: () => client.close() };
  }
  if (engine === "postgres") {
    const client = new pg.Pool({ connectionString: url, max: 3 });
    return { client, ask: async (sql) => (await client.query(sql)).rows, end: () => client.end() };
  }
  const client = mysql.createPool({
    uri: url,
    connectionLimit: 3,
    rowsAsArray: true,
    namedPlaceholders: true,
    supportBigNumbers: true,
    bigNumberStrings: true,
    typeCast: (field, next) => (field.type === "LONGLONG" ? `${next()}n` : next()),
  });
  return { client, ask: async (sql) => (await client.query(sql))[0], end: () => client.end() };
}
