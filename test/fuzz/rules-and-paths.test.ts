import assert from "node:assert/strict";
import fc from "fast-check";
import { checkRules, readPath } from "../../src/access/index.js";
import { compile, decider, guest, subjectWith } from "../access/support.js";
import { attempt, fuzz, mutated, textFrom } from "./fuzz.js";

const targetPieces = [
  "/",
  "/",
  "/a",
  "/a",
  "/B",
  "a",
  ".",
  "..",
  "%2e",
  "%2F",
  "%25",
  "%20",
  "%C3%A9",
  "%C3",
  "%61",
  "?",
  "#",
  ";",
  "@",
  ":",
];
const targets = fc
  .tuple(fc.constantFrom("/", "/", "/", "", "http://h", "HTTPS://h:1/", "http://[::1]/"), textFrom(targetPieces, 6))
  .map((pieces) => pieces.join(""));

fuzz(
  "a path that is accepted means to the URL parser what it means to us",
  [targets, fc.boolean()],
  (target, allowEncodedSlash) => {
    const { value: path } = attempt(() => readPath(target, { allowEncodedSlash }), "ambiguous_path");
    if (path === undefined) return false;
    assert.doesNotMatch(path, /^[^/]|[\\;\p{Cc}]|\/\.\.?(\/|$)/u);
    // A target that came over HTTP cannot end in a space, which the URL parser would trim.
    const url = new URL(`${target.replace(/^(?=\/)/, "http://h")}#`);
    assert.equal(path, decodeURIComponent(url.pathname));
  },
);

const rules = fc.constantFrom(
  "/a/** = authc, roles[admin]",
  'GET, PUT /a/{id} = perms["doc:read,edit:{id}"], anyRole[a, {id}]',
  "/**/*.js = anon\n/a=b = ssl[8443], ip[10.0.0.0/8, ::1]",
  "/a/{id}/** = rest[doc:{id}], fresh[5m]\n# note\n/** = jwt[POST], urlPerms",
);
const rulePieces = [...'/*?{}[]=,":# \n', "**", "{id}", "anon", "GET", "perms[", "port"];
const subjects = [guest, subjectWith({ roles: ["admin"], permissions: ["doc"] })];

fuzz(
  "rules load exactly when their check finds no error, and then decide any request",
  [mutated(rules, rulePieces), targets],
  (text, target) => {
    const { value: ruleSet, error } = attempt(() => compile(text), "invalid_config");
    const firstError = checkRules(text).find(({ severity }) => severity === "error");
    assert.equal(error?.message.split(":")[0], firstError && `rules, line ${firstError.line}`);
    if (error) return false;
    const reloaded = compile(ruleSet.lines);
    for (const path of [target, "/a/7", "/a/"]) {
      for (const subject of subjects) {
        const [first, second] = [ruleSet, reloaded].map(
          (set) =>
            attempt(() => set.match("GET", path).decide({ method: "GET", path }, subject), "ambiguous_path").value,
        );
        assert.deepEqual([first?.status, first?.rule], [second?.status, second?.rule]);
        assert.equal(first?.allowed === true, first?.status === 200);
      }
    }
  },
);

const joined = (...segments) =>
  fc.array(fc.constantFrom(...segments), { minLength: 1, maxLength: 4 }).map((list) => `/${list.join("/")}`);
const ruleList = fc.array(
  fc.record({
    method: fc.constantFrom("", "", "GET", "PUT"),
    pattern: fc.oneof(joined("a", "a", "b", "A", "*", "**", "**", "a*", "*b", "?", "a*b"), fc.constant("/**")),
    isOpen: fc.boolean(),
  }),
  { minLength: 1, maxLength: 6 },
);

/** A pattern as a regular expression, which is slow but plainly right. */
function expressionOf(pattern, flags) {
  const pieces = pattern.split("/").slice(1);
  const glob = (segment) => segment.replaceAll("?", "[^/]").replaceAll("*", "[^/]*");
  return new RegExp(
    `^${pieces.map((segment) => (segment === "**" ? "(/[^/]+)*" : `/${glob(segment)}`)).join("")}$`,
    flags,
  );
}

fuzz(
  "a request passes only if the first rule of each reading lets it",
  [
    ruleList,
    fc.constantFrom("GET", "HEAD", "PUT"),
    joined("a", "a", "b", "ab", "A", "aB"),
    fc.constantFrom("", "", "/"),
  ],
  (list, method, path, slash) => {
    const text = list.map((rule) => `${rule.method} ${rule.pattern} = ${rule.isOpen ? "anon" : "authc"}`);
    const { allowed } = decider(text)({ method, path: path + slash });
    const applying = list.filter((rule) => ["", method.replace("HEAD", "GET")].includes(rule.method));
    const passes = (flags) => applying.find(({ pattern }) => expressionOf(pattern, flags).test(path))?.isOpen === true;
    const hasOneReading = slash === "" && !/[A-Z]/.test(path + list.map(({ pattern }) => pattern));
    if (hasOneReading) assert.equal(allowed, passes(""));
    else if (allowed) assert.ok(passes("") && passes("i"));
    return allowed;
  },
);
