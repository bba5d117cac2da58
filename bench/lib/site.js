// The application that the benchmarks guard: 50 rules, 10 roles of 22 permissions, and users who hold two roles each.
import { range } from "./stats.js";

export const password = "a password for benchmarks";
export const issuer = "https://auth.example.com";
export const audience = "documents";

const shapes = [
  (name) => `GET /api/${name}/{id} = authc, perms[${name}:read:{id}]`,
  (name) => `PUT,DELETE /api/${name}/{id} = authc, perms[${name}:edit:{id}]`,
  (name) => `/admin/${name}/** = authc, roles[role0]`,
  (name) => `/static/${name}/*.css = anon`,
];

/** The rule for `/api/docs/{id}` comes last but for the catch-all, which is the worst place in a list. */
export const rulesOf = (count) => [
  ...range(count - 2, (index) => shapes[index % 4](`area${index >> 2}`)),
  shapes[0]("docs"),
  "/** = authc",
];

export const roles = Object.fromEntries(
  range(10, (role) => [
    `role${role}`,
    ["docs:read:*", `docs:edit:${role}`, ...range(20, (area) => `area${role * 20 + area}:read,edit`)],
  ]),
);

export const username = (index) => `user${index}`;
export const rolesOf = (index) => [...new Set([`role${index % 10}`, `role${Math.floor(index / 10) % 10}`])];

export const roleRecords = Object.entries(roles).map(([name, permissions]) => ({ type: "role", name, permissions }));

export const userRecord = (index, passwordHash) => ({
  type: "user",
  username: username(index),
  email: `${username(index)}@example.com`,
  name: `User Number ${index}`,
  passwordHash,
  roles: rolesOf(index),
});
