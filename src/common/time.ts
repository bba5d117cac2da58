import { invalidConfig } from "./errors.js";

export type Clock = () => Date;

/** Seconds, or text with a unit: `"500ms"`, `"30s"`, `"15m"`, `"12h"`, `"7d"`, `"2w"`. `"3600"` is 3600 seconds. */
export type Duration = number | string;

const unitSpellings: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(|s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000],
];

// Keeps "now + duration" a valid date and a safe integer.
const longestMs = 100 * 366 * 86_400_000;

function parseText(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(text.trim()) ?? [];
  return Number(amount) * (unitSpellings.find(([spelling]) => spelling.test(unit))?.[1] ?? Number.NaN);
}

/** Whole milliseconds in a duration. Throws `invalid_config`, naming `setting`. */
export function durationMs(value: unknown, setting: string): number {
  const ms = typeof value === "number" ? value * 1000 : typeof value === "string" ? parseText(value) : Number.NaN;
  if (ms >= 0 && ms <= longestMs) return Math.round(ms);
  throw invalidConfig(
    `${setting} must be a duration of up to 100 years: seconds, or text such as "30s", "15m" or "7d"`,
  );
}

/** Epoch milliseconds from an injected clock; without one, no `Date` is allocated. */
export const epochMsOf = (clock: Clock | undefined): (() => number) =>
  clock ? () => clock().getTime() : () => Date.now();
