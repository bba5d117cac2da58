import fc from "fast-check";
import { headersFor } from "otemon/testing";
import { describe, expect, onTestFinished, test } from "vitest";
import { securityFor } from "../support/http.js";
import { frameworks } from "./frameworks.js";

const rules = `
  GET /edit      = perms[edit]
  /admin/**      = roles[admin]
  /kiosk/keys    = roles[admin]
  /users/guest   = anon
  /users/{name}  = perms[user:read:{name}]
  /**            = anon`;

const percent = (letter) => `%${letter.charCodeAt(0).toString(16)}`;
const mostly = (usual, ...others) => fc.oneof({ weight: 12, arbitrary: usual }, fc.constantFrom(...others));

function spellingsOf(sign) {
  if (sign === "/") {
    return mostly(fc.constant("/"), "//", "/./", "/x/../", "/%2e/", "/x/%2E%2e/", "%2f", "\\", "%5c", ";a=b/", "/;/");
  }
  // The Kelvin sign is "k" in lower case, and the long s is "S" in upper case.
  const lookalike = { k: "%E2%84%AA", s: "%C5%BF" }[sign] ?? sign;
  const upper = sign.toUpperCase();
  return mostly(
    fc.constant(sign),
    upper,
    upper,
    upper,
    upper,
    lookalike,
    percent(sign),
    `%25${percent(sign).slice(1)}`,
  );
}

const targets = fc
  .constantFrom("/edit", "/admin/hello", "/kiosk/keys", "/users/danny", "/users/guest")
  .chain((path) =>
    fc.tuple(
      fc.constantFrom(
        "",
        "",
        "",
        "",
        "http://localhost",
        "HTTP://localhost",
        "https://localhost:1",
        "http://localhost?",
        "http://a@localhost",
      ),
      fc.constantFrom("/", "/", "/", "/", "/", "//", "/./", "/x/../"),
      fc.tuple(...[...path.slice(1)].map(spellingsOf)).map((signs) => signs.join("")),
      fc.constantFrom(
        "",
        "",
        "",
        "",
        "/",
        "/",
        "//",
        "/.",
        ";x",
        "%20",
        "%00",
        "%09",
        ".json",
        "#",
        "#/open",
        "%23",
        "%3F",
        "%C2%A0",
      ),
      fc.constantFrom("", "", "?", "?a=/open", "?/../open", "?a#b"),
    ),
  )
  .map((parts) => parts.join(""));

describe.each(frameworks)("$name", ({ start }) => {
  test.each([false, true])(
    "never runs a guarded handler for someone whom its rule refuses (other settings: %s)",
    async (other) => {
      const security = await securityFor({ rules });
      const runs = { rightful: 0, wrongful: [] };
      const record = (isAllowed) => (subject, params) => {
        if (isAllowed(subject, params)) runs.rightful++;
        else runs.wrongful.push(subject.principal?.username ?? "a guest");
        return {};
      };
      const routes = [
        { path: "/edit", handle: record((subject) => subject.isPermitted("edit")) },
        { path: "/admin/hello", handle: record((subject) => subject.hasRole("admin")) },
        { path: "/kiosk/keys", handle: record((subject) => subject.hasRole("admin")) },
        {
          path: "/users/:name",
          handle: record((subject, { name }) => name === "guest" || subject.isPermitted("user:read")),
        },
      ];
      const app = await start(security, routes, { other });
      onTestFinished(app.close);
      const senders = [
        {},
        headersFor(security, { username: "smith", roles: ["user"] }),
        headersFor(security, { username: "danny", roles: ["admin"], permissions: ["user:read"] }),
      ];

      const property = fc.asyncProperty(targets, fc.constantFrom("GET", "HEAD"), async (target, method) => {
        runs.wrongful = [];
        const replies = await Promise.all(senders.map((headers) => app.send(method, target, { headers })));
        expect(runs.wrongful).toEqual([]);
        expect(replies.filter(({ status }) => status >= 500)).toEqual([]);
      });
      await fc.assert(property, { seed: 20261221, numRuns: 200 });
      // Otherwise a guard that refused everything would pass.
      expect(runs.rightful).toBeGreaterThan(5);
    },
  );
});
