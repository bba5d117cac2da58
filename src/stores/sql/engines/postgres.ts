import type pg from "pg";
import { loadDriver } from "../../load-driver.js";
import {
  abandonedAfterSeconds,
  type Connection,
  exactInteger,
  idleConnectionMs,
  type Pool,
  type PoolSettings,
} from "./engine.js";

const int8 = 20;
const ignore = () => {};

function connectionOver(client: pg.PoolClient): Connection {
  // While a client is reserved the pool does not listen to it, and an unheard error would end the process.
  client.on("error", ignore);
  const types = {
    getTypeParser: (oid: number, format?: "text" | "binary") =>
      oid === int8 ? exactInteger : client.getTypeParser(oid, format),
  };
  return {
    identity: client,
    async query(text, parameters) {
      const { rows, rowCount } = await client.query({ text, values: [...parameters], types });
      return { rows: rows ?? [], numAffectedRows: BigInt(rowCount ?? 0) };
    },
    async begin(isolation) {
      await client.query(
        `begin isolation level ${isolation}; set local idle_in_transaction_session_timeout = '${abandonedAfterSeconds}s'`,
      );
    },
    async end(how) {
      const { command } = await client.query(how);
      // After a failed statement, PostgreSQL answers a commit by rolling back, and reports no error.
      if (command.toLowerCase() !== how) throw new Error("the transaction was rolled back");
    },
    release() {
      client.release();
      client.off("error", ignore);
    },
    drop() {
      client.release(true);
      (client as Partial<pg.Client>).connection?.stream.destroy();
    },
  };
}

export function borrowPostgres(pool: pg.Pool): Pool {
  const onIdleError = () => {};
  pool.on("error", onIdleError);
  return {
    acquire: async () => connectionOver(await pool.connect()),
    async close() {
      pool.off("error", onIdleError);
    },
  };
}

export async function openPostgres(url: string, { size, timeoutMs }: PoolSettings): Promise<Pool> {
  const { default: driver } = await loadDriver("pg", "PostgreSQL", () => import("pg"));
  const pool = new driver.Pool({
    connectionString: url,
    fallback_application_name: "otemon",
    max: size,
    connectionTimeoutMillis: timeoutMs,
    idleTimeoutMillis: idleConnectionMs,
    keepAlive: true,
    allowExitOnIdle: true,
  });
  return { ...borrowPostgres(pool), close: () => pool.end() };
}
