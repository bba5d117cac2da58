import { cases, close } from "./cases.js";

// Runs as a child process under a memory cap, and prints one line of JSON for each case.
async function outcomeOf(run, size) {
  try {
    await run(size);
    return { code: "ok" };
  } catch ({ code, message }) {
    return { code, message };
  }
}

for (const [name, { run, most, far }] of Object.entries(cases)) {
  const outcomes = [];
  for (const size of [most, most + 1, far]) outcomes.push(await outcomeOf(run, size));
  console.log(JSON.stringify([name, outcomes]));
}
await close();
