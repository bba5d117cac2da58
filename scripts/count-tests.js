// Prints the totals of a Vitest JSON report. A file that failed without a failing test counts as one failure.
import { readFileSync } from "node:fs";

const { testResults } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const statuses = testResults.flatMap(({ status, assertionResults }) => {
  const own = assertionResults.map((result) => result.status);
  return status === "failed" && !own.includes("failed") ? [...own, "failed"] : own;
});
const count = (wanted) => statuses.filter((status) => status === wanted).length;
const [passed, failed] = [count("passed"), count("failed")];
console.log(`${passed} passed, ${failed} failed, ${statuses.length - passed - failed} skipped`);
