import type { Overview } from "../../api/types.js";

export interface Bucket {
  /** Under the bar. */
  readonly tick: string;
  readonly label: string;
  logins: number;
  failures: number;
  refusals: number;
}

const day = { month: "short", day: "numeric" } as const;
const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;

/** Joins hours into about 30 bars, which begin at whole hours and days of the reader's zone. */
export function toBuckets(activity: Overview["activity"]): Bucket[] {
  const span = activity.length <= 48 ? 1 : activity.length <= 14 * 24 ? 6 : 24;
  const buckets: Bucket[] = [];
  let lastSlot = "";
  for (const { hour, logins, failures, refusals } of activity) {
    const start = new Date(hour);
    const slot = span === 1 ? hour : `${start.toDateString()} ${Math.floor(start.getHours() / span)}`;
    if (slot !== lastSlot) {
      const tick = start.toLocaleString(undefined, span === 1 ? clock : day);
      const label = start.toLocaleString(undefined, span === 24 ? day : { ...day, ...clock });
      buckets.push({ tick, label, logins: 0, failures: 0, refusals: 0 });
      lastSlot = slot;
    }
    const bucket = buckets.at(-1) as Bucket;
    bucket.logins += logins;
    bucket.failures += failures;
    bucket.refusals += refusals;
  }
  return buckets;
}

/** A round distance between grid lines, of which about `lines` cover `range`. */
export function gridStep(range: number, lines: number): number {
  const least = Math.max(1, range / lines);
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}
