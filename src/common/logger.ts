type LogMethod = (fields: Record<string, unknown>, message: string) => void;

/** The part of pino's interface that Otemon uses. Users' text goes in `fields`, never in `message`. */
export interface Logger {
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
}

const toConsole =
  (level: "warn" | "error"): LogMethod =>
  (fields, message) =>
    console[level](`otemon: ${message} ${JSON.stringify(fields)}`);

/** Warnings and errors go to the console; the rest is dropped. */
export const defaultLogger: Logger = { debug() {}, info() {}, warn: toConsole("warn"), error: toConsole("error") };

/** What a log may say of an error: messages down the chain of causes, but no other field, since drivers attach queries and their values. */
export function describeError(error: unknown, depth = 0): string {
  if (!(error instanceof Error)) return "unknown error";
  const text = error.message || ("code" in error ? String(error.code) : error.name);
  return error.cause === undefined || depth >= 3 ? text : `${text}: ${describeError(error.cause, depth + 1)}`;
}
