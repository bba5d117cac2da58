import assert from "node:assert/strict";
import fc from "fast-check";
import { PermissionSet, permission } from "otemon";
import { checkPermission } from "../../src/access/index.js";
import { attempt, fuzz, textFrom } from "./fuzz.js";

const text = textFrom(["a", "a", "b", "A", "*", ":", ":", ",", " ", "a,b,c,d,e:", "a:a:a:a:a:a:"], 7);

/** Shiro's WildcardPermission, as plainly as it can be written; `undefined` where that throws. */
function partsOf(written, caseSensitive) {
  const split = (whole, sign) =>
    whole.includes(sign)
      ? whole
          .replace(new RegExp(`${sign}+$`), "")
          .split(sign)
          .filter((value, _, all) => all.length > 1 || value !== "")
      : [whole];
  const trimmed = written.replace(/^[^!-\uffff]+|[^!-\uffff]+$/g, "");
  const parts = split(trimmed, ":").map((part) => split(part, ","));
  if (trimmed === "" || parts.length === 0 || parts.some((part) => part.length === 0)) return undefined;
  return parts.map((part) => part.map((value) => (caseSensitive ? value : value.toLowerCase())));
}

const implies = (held, asked) =>
  held.every((part, index) => part.includes("*") || asked[index]?.every((value) => part.includes(value)));

const valid = text.filter((written) => partsOf(written, true) !== undefined);
const grants = fc.array(valid, { maxLength: 4 });

fuzz("any text is a permission exactly when the reference takes it", [text], (written) => {
  const isValid = partsOf(written, true) !== undefined;
  assert.equal(checkPermission(written)?.severity !== "error", isValid);
  assert.equal(attempt(() => new PermissionSet([written]), "invalid_config").value?.implies(written) ?? false, isValid);
  assert.equal(attempt(() => new PermissionSet(["*"]).implies(written), "invalid_request").value ?? false, isValid);
  return isValid;
});

fuzz(
  "a set answers as the reference does, also once it remembers",
  [grants, valid, fc.boolean()],
  (granted, asked, caseSensitive) => {
    const set = new PermissionSet(granted, { caseSensitive });
    const expected = granted.some((grant) => implies(partsOf(grant, caseSensitive), partsOf(asked, caseSensitive)));
    for (let time = 0; time < 30; time++) assert.equal(set.implies(asked), expected);
    return expected;
  },
);

fuzz("a value in the template is one literal", [grants, text, text], (granted, first, second) => {
  const expected = granted.some((grant) => implies(partsOf(grant, true), [["a"], [first], [second]]));
  assert.equal(new PermissionSet(granted).implies(permission`a:${first}:${second}`), expected);
  return expected;
});

const pathGrant = textFrom(["/a", "/a", "/b", "/*", "/**", "/**", "*", "?", ",", ",*", ",a", ":"], 3)
  .map((rest) => `/${rest.replace(/^\//, "")}`)
  .filter((written) => partsOf(written, true) !== undefined);
const paths = ["/a", "/b", "/ab", "/a/a", "/a/b", "/b/a", "/a/b/a", "/a,a"];

fuzz(
  "a covered path grant gives no other path and no other permission",
  [fc.array(pathGrant, { maxLength: 3 }), pathGrant],
  (granted, grant) => {
    const [held, given] = [new PermissionSet(granted), new PermissionSet([grant])];
    if (held.implies("*") || !held.covers(grant)) return false;
    for (const path of paths) assert.ok(!given.permitsPath(path) || held.permitsPath(path), path);
    for (const asked of ["a", "b", "*", "a:a"]) assert.ok(!given.implies(asked) || held.implies(asked), asked);
  },
);
