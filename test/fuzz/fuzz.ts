import assert from "node:assert/strict";
import fc from "fast-check";
import { OtemonError } from "otemon/jwt";
import { test } from "vitest";

function setting(name, fallback) {
  const value = Number(process.env[name] || fallback);
  assert.ok(Number.isSafeInteger(value) && value > 0, `${name} must be a whole number over zero`);
  return value;
}

const seed = setting("FUZZ_SEED", 1);
/** Cases for each property. `npm run fuzz` sets the mode. */
const numRuns = setting("FUZZ_RUNS", process.env.MODE === "fuzz" ? 10_000 : 200);

/**
 * A test that holds `check` against generated inputs. `check` gives `false` for an input that was refused before the
 * invariant applied, and the test fails if nearly all are, since it would then show nothing.
 */
export function fuzz(name, arbitraries, check) {
  test(name, { timeout: 0 }, async () => {
    let reached = 0;
    const property = fc.asyncProperty(...arbitraries, async (...inputs) => {
      if ((await check(...inputs)) !== false) reached++;
    });
    await fc.assert(property, { seed, numRuns, includeErrorInReport: true });
    assert.ok(numRuns < 200 || reached > numRuns / 50, `only ${reached} of ${numRuns} inputs were accepted`);
  });
}

/** `{ value }`, or `{ error }` for an OtemonError with one of the codes. Any other exception fails the test. */
export function attempt(action, ...codes) {
  try {
    return { value: action() };
  } catch (error) {
    if (error instanceof OtemonError && codes.includes(error.code)) return { error };
    throw error;
  }
}

/** What a reference gives, or `undefined` if it throws. */
export function orUndefined(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}

const awkward = [..."\0\t\n\r \"'\\%\x7f\x85\xa0\u2028\ufeff\ufffdéßİΣς\u212a😀", "\ud800", "\udfff", "__proto__"];

/** Mostly one of `pieces`, and now and then a character that parsers get wrong. */
export const piece = (pieces) =>
  fc.oneof(
    { weight: 20, arbitrary: fc.constantFrom(...pieces) },
    { weight: 2, arbitrary: fc.constantFrom(...awkward) },
    { weight: 1, arbitrary: fc.nat(0x17f).map((unit) => String.fromCharCode(unit)) },
  );

/** Text put together from a grammar's pieces, in any order. */
export const textFrom = (pieces, maxLength = 10) =>
  fc.array(piece(pieces), { maxLength, size: "max" }).map((list) => list.join(""));

/** Valid text with up to three edits, which gets further into a parser than random text does. */
export const mutated = (valid, pieces) =>
  fc
    .tuple(valid, fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(3), piece(["", ...pieces])), { maxLength: 3 }))
    .map(([original, edits]) =>
      edits.reduce((text, [position, removed, inserted]) => {
        const at = position % (text.length + 1);
        return text.slice(0, at) + inserted + text.slice(at + removed);
      }, original),
    );
