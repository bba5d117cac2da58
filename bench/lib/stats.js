export function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * share;
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

export const median = (values) => quantile(values, 0.5);

/** Round by round, so that a slow spell of the machine falls on both sides. */
export const ratios = (values, others) => values.map((value, round) => value / others[round]);

/** Gives `{ name: [result, …] }`. Each round starts with another contender, so that none always follows the same one. */
export async function interleave(contenders, rounds, measure) {
  const names = Object.keys(contenders);
  const results = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    const turned = names.map((_, index) => names[(index + round) % names.length]);
    for (const name of round % 2 ? turned.toReversed() : turned) {
      results[name].push(await measure(contenders[name], round));
    }
  }
  return results;
}

export const range = (length, make) => Array.from({ length }, (_, index) => make(index));

/** Seeded, so that every run asks the same questions. */
export function shuffled(items) {
  const result = [...items];
  let state = 1;
  for (let index = result.length - 1; index > 0; index--) {
    state = (state * 48_271) % 2_147_483_647;
    const other = state % (index + 1);
    [result[index], result[other]] = [result[other], result[index]];
  }
  return result;
}
