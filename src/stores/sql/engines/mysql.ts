import type { Socket } from "node:net";
import type { QueryResult } from "kysely";
import type mysql from "mysql2";
import { invalidConfig } from "../../../common/errors.js";
import { loadDriver } from "../../load-driver.js";
import {
  abandonedAfterSeconds,
  type Connection,
  idleConnectionMs,
  type Pool,
  type PoolSettings,
  type Row,
} from "./engine.js";

// Overrules whatever the application's pool is set to.
const rowFormat = {
  supportBigNumbers: true,
  bigNumberStrings: false,
  rowsAsArray: false,
  nestTables: false,
  namedPlaceholders: false,
  typeCast: (_field: unknown, next: () => unknown) => next(),
};

// Bulk statements differ with their number of rows, and the server limits how many may stay prepared.
const mostParametersKeptPrepared = 24;
const seen = new WeakSet<object>();
const configured = new WeakSet<object>();

const socketOf = (raw: object) => (raw as { stream?: Socket }).stream;

function resultOf(result: mysql.QueryResult): QueryResult<Row> {
  if (Array.isArray(result)) return { rows: result as Row[] };
  const { affectedRows, insertId } = result as mysql.ResultSetHeader;
  return { rows: [], numAffectedRows: BigInt(affectedRows), insertId: insertId ? BigInt(insertId) : undefined };
}

function connectionOver(raw: mysql.PoolConnection, isOurs: boolean): Connection {
  // The pool hears only a connection's first error, and a second would end the process.
  if (!seen.has(raw)) raw.on("error", () => {});
  seen.add(raw);

  // Values are bound by the server, since escaping them here would depend on its SQL mode and character set.
  const run = (sql: string, parameters: readonly unknown[] = []) =>
    new Promise<QueryResult<Row>>((resolve, reject) => {
      const options = { sql, ...rowFormat };
      const done = (error: Error | null, result: mysql.QueryResult) => {
        if (error) return reject(error);
        if (parameters.length > mostParametersKeptPrepared) raw.unprepare(options as unknown as string);
        resolve(resultOf(result));
      };
      if (parameters.length === 0) raw.query(options, done);
      else raw.execute(options, parameters as string[], done);
    });

  /** Without it a connection goes on reading its first snapshot, in which nobody has been logged out or banned. */
  async function checkAutocommit(): Promise<void> {
    const { rows } = await run("select 1 from dual where @@session.autocommit = 1");
    if (rows.length === 0) throw invalidConfig("the MySQL pool has autocommit off; turn it on, or give Otemon a URL");
  }

  async function setUpSession(): Promise<void> {
    await run("set session transaction isolation level read committed");
    // Without strict mode, a value that is too long for its column is cut short in silence.
    await run(
      `set session wait_timeout = ${abandonedAfterSeconds}, autocommit = 1,
        sql_mode = concat_ws(',', nullif(@@sql_mode, ''), 'STRICT_ALL_TABLES')`,
    );
  }

  async function configure(): Promise<void> {
    if (configured.has(raw)) return;
    await (isOurs ? setUpSession() : checkAutocommit());
    configured.add(raw);
  }

  return {
    identity: raw,
    async query(sql, parameters) {
      await configure();
      return run(sql, parameters);
    },
    async begin(isolation) {
      await configure();
      if (!isOurs) {
        await run(`set @otemon_wait = @@session.wait_timeout, session wait_timeout = ${abandonedAfterSeconds}`);
      }
      if (!isOurs || isolation !== "read committed") await run(`set transaction isolation level ${isolation}`);
      await run("begin");
    },
    async end(how) {
      await run(how);
      if (!isOurs) await run("set session wait_timeout = @otemon_wait");
    },
    release: () => raw.release(),
    drop() {
      raw.destroy();
      // The driver only half-closes the socket, which a frozen server would leave open.
      socketOf(raw)?.destroy();
    },
  };
}

const acquireFrom = (pool: mysql.Pool, isOurs: boolean) => () =>
  new Promise<Connection>((resolve, reject) =>
    pool.getConnection((error, raw) => (error ? reject(error) : resolve(connectionOver(raw, isOurs)))),
  );

export const borrowMysql = (pool: mysql.Pool): Pool => ({ acquire: acquireFrom(pool, false), async close() {} });

export async function openMysql(url: string, { size, timeoutMs }: PoolSettings): Promise<Pool> {
  const { default: driver } = await loadDriver("mysql2", "MySQL", () => import("mysql2"));
  const pool = driver.createPool({
    uri: url,
    connectionLimit: size,
    // The pool closes idle connections only when this is below its limit.
    maxIdle: size - 1,
    idleTimeout: idleConnectionMs,
    gracefulEnd: true,
    connectTimeout: timeoutMs,
    maxPreparedStatements: 128,
    supportBigNumbers: true,
    flags: ["-LOCAL_FILES"],
  });
  const sockets = new Set<Socket>();
  pool.on("connection", (raw) => {
    const socket = socketOf(raw);
    if (socket) sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  return {
    acquire: acquireFrom(pool, true),
    close() {
      // A server that does not answer must not keep the process alive.
      for (const socket of sockets) socket.unref();
      return new Promise((resolve) => pool.end(() => resolve()));
    },
  };
}
