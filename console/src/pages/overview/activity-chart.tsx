import { useState } from "preact/hooks";
import type { Overview } from "../../api/types.js";
import { number } from "../../ui/format.js";
import { type Bucket, gridStep, toBuckets } from "./buckets.js";

const series = [
  ["logins", "Logins"],
  ["failures", "Failed logins"],
  ["refusals", "Refused requests"],
] as const;

const compact = new Intl.NumberFormat("en", { notation: "compact" });
const percent = (share: number) => `${share * 100}%`;
const tickEvery = 4;

const Figures = ({ buckets }: { buckets: Bucket[] }) => (
  <details class="figures">
    <summary>Show as a table</summary>
    <table aria-label="Logins and refusals">
      <thead>
        <tr>
          <th scope="col">From</th>
          {series.map(([kind, label]) => (
            <th key={kind} scope="col">
              {label}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {buckets.toReversed().map((bucket) => (
          <tr key={bucket.label}>
            <td>{bucket.label}</td>
            {series.map(([kind]) => (
              <td key={kind}>{number(bucket[kind])}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  </details>
);

/** Those let in rise above the line, and those turned away hang below it, on one scale. */
export function ActivityChart({ activity }: { activity: Overview["activity"] }) {
  const [pointed, setPointed] = useState<number>();
  const buckets = toBuckets(activity);
  const shown = pointed === undefined ? undefined : buckets[pointed];
  const total = (kind: (typeof series)[number][0]) => buckets.reduce((sum, bucket) => sum + bucket[kind], 0);

  const highest = Math.max(3, ...buckets.map(({ logins }) => logins));
  const lowest = Math.max(1, ...buckets.map(({ failures, refusals }) => failures + refusals));
  const step = gridStep(highest + lowest, 6);
  const [above, below] = [Math.ceil(highest / step), Math.ceil(lowest / step)];
  const range = (above + below) * step;
  const yOf = (value: number) => percent((above * step - value) / range);
  const lines = Array.from({ length: above + below + 1 }, (_, index) => (above - index) * step);
  const xOf = (slots: number) => percent(slots / buckets.length);

  const column = ({ logins, failures, refusals, tick }: Bucket, index: number) => {
    const bar = (kind: string, top: number, size: number) => (
      <rect class={kind} x={xOf(index + 0.17)} width={xOf(0.66)} y={yOf(top)} height={percent(size / range)} />
    );
    return (
      <g key={index} onPointerEnter={() => setPointed(index)}>
        <rect class={index === pointed ? "slot pointed" : "slot"} x={xOf(index)} width={xOf(1)} height="100%" />
        {bar("logins", logins, logins)}
        {bar("failures", 0, failures)}
        {bar("refusals", -failures, refusals)}
        {index % tickEvery === 1 && (
          <text class={index % (2 * tickEvery) === 1 ? "tick" : "tick minor"} x={xOf(index + 0.5)} y="100%" dy="20">
            {tick}
          </text>
        )}
      </g>
    );
  };

  return (
    <div class="chart">
      <div class="legend">
        <dl>
          {series.map(([kind, label]) => (
            <div key={kind} class={kind}>
              <dt>{label}</dt>
              <dd>{number(shown ? shown[kind] : total(kind))}</dd>
            </div>
          ))}
        </dl>
        <span class="soft">{shown?.label}</span>
      </div>
      <div class="plot">
        <svg
          role="img"
          aria-label={series.map(([kind, label]) => `${label}: ${total(kind)}`).join(", ")}
          onPointerLeave={(event) => event.pointerType === "touch" || setPointed(undefined)}
        >
          {lines.map((value) => (
            <g key={value}>
              <line x2="100%" y1={yOf(value)} y2={yOf(value)} />
              <text class="level" x="-8" y={yOf(value)} dy="4">
                {compact.format(Math.abs(value))}
              </text>
            </g>
          ))}
          {buckets.map(column)}
          <line class="threshold" x2="100%" y1={yOf(0)} y2={yOf(0)} />
        </svg>
      </div>
      <Figures buckets={buckets} />
    </div>
  );
}
