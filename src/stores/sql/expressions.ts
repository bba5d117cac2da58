import { type Expression, type RawBuilder, sql } from "kysely";
import type { Dialect } from "./engines/engine.js";

type Integer = RawBuilder<number>;

/** PostgreSQL takes a bare parameter for text where nothing else gives it a type. */
export const integer = (dialect: Dialect, value: number): Integer =>
  dialect === "postgres" ? sql`${value}::bigint` : sql`${value}`;

export const greatest = (dialect: Dialect, a: Expression<unknown>, b: Expression<unknown>): Integer =>
  dialect === "sqlite" ? sql`max(${a}, ${b})` : sql`greatest(${a}, ${b})`;

/** A different number for each row of one statement. */
export const integerById = (dialect: Dialect, column: string, pairs: readonly (readonly [string, number])[]): Integer =>
  sql`case ${sql.ref(column)} ${sql.join(
    pairs.map(([id, value]) => sql`when ${id} then ${integer(dialect, value)}`),
    sql` `,
  )} end`;
