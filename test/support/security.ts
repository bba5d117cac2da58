import { createSecurity, memoryStore } from "otemon";
import { onTestFinished } from "vitest";

export const seconds = 1000;
export const minutes = 60 * seconds;
export const hours = 60 * minutes;
export const days = 24 * hours;

/** Keeps what is logged, as `{ level, message, ...fields }`. */
export function recordingLogger() {
  const lines = [];
  const at = (level) => (fields, message) => lines.push({ level, message, ...fields });
  return { lines, debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

export function manualClock(start = Date.UTC(2030, 0, 1)) {
  let now = start;
  return Object.assign(() => new Date(now), { step: (ms) => (now += ms) });
}

/** A realm over a plain object that the test edits. It hashes nothing, so a login costs no time. */
export function tableRealm(users, fields = {}) {
  const account = (id) => (Object.hasOwn(users, id) ? { id, username: id, ...users[id] } : undefined);
  return {
    name: "table",
    roles: { reader: ["doc:read"], editor: { permissions: ["doc:edit"], inherits: ["reader"] } },
    supports: ({ username }) => typeof username === "string",
    authenticate: ({ username, password }) => (password === "right" ? account(username) : undefined),
    load: ({ id }) => account(id),
    ...fields,
  };
}

/** A `Security` that is closed when the test ends. */
export async function openSecurity(options) {
  const security = await createSecurity({ logger: recordingLogger(), ...options });
  onTestFinished(() => security.close());
  return security;
}

/** Nodes on one memory store, with the users ann and bob and a clock that the test moves. */
export async function openNodes(options = {}, count = 1) {
  const users = { ann: { roles: ["editor"] }, bob: { roles: ["reader"] } };
  const shared = { clock: manualClock(), store: memoryStore(), logger: recordingLogger(), realms: [tableRealm(users)] };
  Object.assign(shared, options);
  const nodes = [];
  while (nodes.length < count) nodes.push(await openSecurity(shared));
  const login = (username = "ann", loginOptions = {}, node = nodes[0]) =>
    node.login({ username, password: "right" }, loginOptions);
  return { ...shared, users, nodes, security: nodes[0], login };
}

/** "ok", or the code that the promise rejects with. */
export const outcome = (promise) =>
  promise.then(
    () => "ok",
    (error) => error.code ?? Promise.reject(error),
  );

/** Lets background work on a memory store finish. */
export async function settle() {
  for (let turn = 0; turn < 3; turn++) await new Promise((resolve) => setImmediate(resolve));
}
