import { compileRules } from "../../dist/access/index.js";
import { goal, rate, table } from "../lib/figures.js";
import { freshCopies, race } from "../lib/micro.js";
import { rulesOf } from "../lib/site.js";
import { interleave, range, ratios, shuffled } from "../lib/stats.js";

const subject = { isAuthenticated: true, hasRole: () => true, isPermitted: () => true };

/** The requests are spread over all of the rules. Each must be allowed, and not by the catch-all. */
function contenderFor(count) {
  const rules = compileRules(rulesOf(count), { now: Date.now });
  const areas = Math.floor((count - 2) / 4);
  const shapes = [
    (area, id) => `/api/${area}/${id}`,
    (area, id) => `/admin/${area}/users/${id}`,
    (area, id) => `/static/${area}/${id}.css`,
  ];
  const paths = shuffled(
    range(3000, (index) => shapes[index % 3](`area${Math.floor(index / 3) % areas}`, 100_000 + index)),
  );
  const request = { method: "GET" };
  const decide = (batch) =>
    batch.reduce((sum, path) => {
      const { allowed, rule } = rules.match("GET", path).decide(request, subject);
      return sum + (allowed && rule !== "/**");
    }, 0);
  return { decide, batch: freshCopies(paths), expected: paths.length };
}

export default async function () {
  const contenders = { 10: contenderFor(10), 1000: contenderFor(1000) };
  const round = async ({ decide, ...inputs }, warmUpMs) =>
    (await race({ decide }, { ...inputs, rounds: 1, warmUpMs })).decide[0];
  const rates = await interleave(contenders, 41, (contender, index) => round(contender, index === 0 ? 300 : 0));
  return {
    goals: [goal("Cost of 1,000 rules, against 10", ratios(rates[10], rates[1000]), { atMost: 2 })],
    tables: [table(["", "10 rules", "1,000 rules"], [["Decisions a second", rate(rates[10]), rate(rates[1000])]])],
  };
}
