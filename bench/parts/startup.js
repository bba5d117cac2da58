import { execFileSync } from "node:child_process";
import { goal, spread, table } from "../lib/figures.js";
import { interleave, ratios } from "../lib/stats.js";

function importMs(name) {
  const script = `const startedAt = performance.now(); await import("${name}"); console.log(performance.now() - startedAt);`;
  // From the package's root, where "otemon" names the package itself.
  const cwd = new URL("../..", import.meta.url);
  return Number(execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd, encoding: "utf8" }));
}

export default async function () {
  const names = ["otemon/jwt", "jose", "otemon"];
  const times = await interleave(Object.fromEntries(names.map((name) => [name, name])), 21, importMs);
  return {
    goals: [
      goal("Time to import `otemon/jwt`, against `jose`", ratios(times["otemon/jwt"], times.jose), { atMost: 1 }),
    ],
    tables: [
      table(
        ["Import", "Time, ms"],
        names.map((name) => [`\`${name}\``, spread(times[name])]),
      ),
    ],
  };
}
