import { readFileSync } from "node:fs";
import { compileRules, Grants, resolveRoles } from "../../src/access/index.js";

export const shiroCases = (name) =>
  JSON.parse(readFileSync(new URL(`../fixtures/shiro/${name}.json`, import.meta.url), "utf8")).cases;

export const now = 1_800_000_000_000;

export function subjectWith({ roles = [], permissions = [], ...state } = {}) {
  const grants = new Grants({ roles: resolveRoles(roles, {}), permissions }, { caseSensitive: true });
  return {
    isAuthenticated: true,
    isRemembered: false,
    authenticatedAt: now,
    hasRole: (role) => grants.hasRole(role),
    isPermitted: (asked) => grants.isPermitted(asked),
    permitsPath: (path) => grants.permitsPath(path),
    ...state,
  };
}

export const guest = subjectWith({ isAuthenticated: false, authenticatedAt: undefined });

export const compile = (rules, options = {}) => compileRules(rules, { now: () => now, ...options });

/** Gives a function that decides a request: a path, or an object with its fields. */
export function decider(rules, options = {}) {
  const ruleSet = compile(rules, options);
  return (target, subject = guest) => {
    const request = { method: "GET", ...(typeof target === "string" ? { path: target } : target) };
    return ruleSet.match(request.method, request.path).decide(request, subject);
  };
}

export function errorOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  return undefined;
}

export const encodePath = (path) => path.split("/").map(encodeURIComponent).join("/");
