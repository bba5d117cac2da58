// Writes the figures between the markers in docs/performance.md, and draws the chart. results.json keeps each part's
// goals, so that a run of some parts can write the summary and the chart of all.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import { drawChart } from "./chart.js";
import { figure, isReached, table } from "./figures.js";

const file = (path) => new URL(path, import.meta.url);
const [page, chart, record] = [
  file("../../docs/performance.md"),
  file("../../docs/performance.svg"),
  file("../results.json"),
];

export const machine = () =>
  `${availableParallelism()} cores (${cpus()[0].model.trim()}), ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}, ` +
  `Node ${process.versions.node}, ${new Date().toISOString().slice(0, 10)}`;

export function goalTable(goals) {
  const rows = goals.map((goal) => {
    const { work, value, low, high, unit, atLeast, atMost } = goal;
    const shown = (number) => (unit === "×" ? `${figure(number)}×` : `${figure(number)} ${unit}`);
    const bounds = [atLeast && `≥ ${shown(atLeast)}`, atMost && `≤ ${shown(atMost)}`].filter(Boolean);
    const quartiles = low === undefined ? "" : ` (${figure(low)}–${figure(high)})`;
    return [work, shown(value) + quartiles, bounds.join(", "), isReached(goal) ? "reached" : "**missed**"];
  });
  return table(["Work", "Measured", "Goal", ""], rows);
}

function versions() {
  const peers = Object.keys(JSON.parse(readFileSync(file("../package.json"))).dependencies);
  const versionIn = (folder) => (name) =>
    `${name} ${JSON.parse(readFileSync(file(`${folder}/${name}/package.json`))).version}`;
  return [
    ...["express", "fastify", "hono"].map(versionIn("../../node_modules")),
    ...peers.map(versionIn("../node_modules")),
  ];
}

function fill(text, name, content) {
  const [open, close] = [`<!-- bench:${name} -->`, `<!-- /bench:${name} -->`];
  const [start, end] = [text.indexOf(open), text.indexOf(close)];
  if (start < 0 || end < start) throw new Error(`docs/performance.md lacks the markers ${open} and ${close}`);
  return `${text.slice(0, start)}${open}\n${content}\n${text.slice(end)}`;
}

export function publish(name, { goals, tables }, order) {
  const known = { ...(existsSync(record) && JSON.parse(readFileSync(record))), [name]: { machine: machine(), goals } };
  const results = order.filter((part) => known[part]).map((part) => [part, known[part]]);
  const allGoals = results.flatMap(([, result]) => result.goals);
  const machines = [...new Set(results.map(([, result]) => result.machine))].map((text, _, all) => {
    const parts = results.filter(([, result]) => result.machine === text).map(([part]) => part);
    return `- Machine${all.length > 1 ? ` (${parts.join(", ")})` : ""}: ${text}.`;
  });

  let text = fill(readFileSync(page, "utf8"), name, tables.join("\n\n"));
  text = fill(text, "goals", goalTable(allGoals));
  text = fill(text, "machine", [...machines, `- Versions: ${versions().join(", ")}.`].join("\n"));
  writeFileSync(page, text);
  writeFileSync(chart, drawChart(allGoals));
  writeFileSync(record, `${JSON.stringify(Object.fromEntries(results), null, 2)}\n`);
}
