// What a part gives back: `{ goals, tables }`. A goal has a figure and a bound, and the verdict is computed from them.
import { median, quantile } from "./stats.js";

export const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

export const spread = (values, show = figure) =>
  `${show(median(values))} (${show(quantile(values, 0.25))}–${show(quantile(values, 0.75))})`;

const compact = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });

export const rate = (values) => spread(values, compact);

/** `measured` is one value or one for each round. `bound` has `atLeast`, `atMost` or both; `unit` is "×" by default. */
export function goal(work, measured, { unit = "×", ...bound }) {
  const values = [measured].flat();
  const [low, value, high] = [0.25, 0.5, 0.75].map((share) => Number(quantile(values, share).toPrecision(4)));
  return { work, value, ...(values.length > 1 && { low, high }), unit, ...bound };
}

export const isReached = ({ value, atLeast = 0, atMost = Number.POSITIVE_INFINITY }) =>
  value >= atLeast && value <= atMost;

export const table = (head, rows) =>
  [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
