import { expect, test } from "vitest";
import { expectLoginsWork } from "./checks.js";
import { administer, decided, inLanes, pastTheBound, read, refusalFor, revocationKinds, warm } from "./cluster.js";
import { describeStores, openSite, slow } from "./sites.js";

const killAfter = 40;

/** Sends new roles and revocations, six at a time, and calls `kill` while most of those are under way. */
async function writeUntilKilled(nodes, admin, kill) {
  const [node] = nodes;
  const readers = await inLanes(Array.from({ length: 15 }), 3, async (_, index) => {
    const reader = await admin.addReader();
    await warm(nodes, reader.token);
    return { ...reader, kind: revocationKinds[index % 3] };
  });
  const acknowledged = { roles: [], readers: [] };
  const asAdmin = (method, path, body) => node.call(method, `/auth/admin${path}`, { token: admin.token, body });
  const revoke = ({ kind, id, token }) =>
    kind === "logout"
      ? node.call("POST", "/auth/logout", { token })
      : asAdmin("PATCH", `/users/${id}`, kind === "ban" ? { status: "banned" } : { roles: [] });
  let killing;
  await inLanes(Array.from({ length: 2000 }), 6, async (_, index) => {
    if (killing) return;
    const reader = index % 3 === 0 ? readers[index / 3] : undefined;
    const role = `role-${index}`;
    const writing = reader ? revoke(reader) : asAdmin("PUT", `/roles/${role}`, { permissions: [`doc:${index}`] });
    const { status } = await writing.catch(() => ({ status: 503 }));
    if (status === 503) return;
    expect(status).toBeLessThan(300);
    if (reader) acknowledged.readers.push(reader);
    else acknowledged.roles.push({ name: role, permissions: [`doc:${index}`] });
    if (acknowledged.roles.length + acknowledged.readers.length >= killAfter) killing ??= kill();
  });
  expect(killing).toBeDefined();
  await killing;
  await pastTheBound();
  return { ...acknowledged, unsure: readers.filter((reader) => !acknowledged.readers.includes(reader)) };
}

async function expectNothingLost(nodes, admin, { roles, readers, unsure }) {
  const statusesOf = ({ token }) => Promise.all(nodes.map(async (on) => (await decided(() => read(on, token))).status));
  expect(readers.length).toBeGreaterThan(0);
  for (const reader of readers) expect(await statusesOf(reader)).toEqual(nodes.map(() => refusalFor(reader.kind)));
  for (const role of roles) expect((await admin.call(nodes[0], "GET", `/roles/${role.name}`)).body).toMatchObject(role);
  // A write that was cut short is in both the tables and the feed or in neither, so a warm node agrees with a cold one.
  for (const reader of unsure) expect(new Set(await statusesOf(reader)).size).toBe(1);
  await expectLoginsWork(nodes, admin);
}

describeStores(["postgres", "mysql", "sqlite"], "kill -9 in the middle of writes", (store) => {
  test("to a node loses no acknowledged write", slow, async () => {
    const site = await openSite(store);
    const [writer, survivor] = await site.start({}, { cache: { accountAge: "1h" } });
    const admin = await administer(writer);
    const written = await writeUntilKilled([writer, survivor], admin, () => writer.stop("SIGKILL"));
    await expectNothingLost([survivor, ...(await site.start({}))], admin, written);
  });

  if (store === "sqlite") return;
  test("to the database loses no acknowledged write", slow, async () => {
    const site = await openSite(store);
    const nodes = await site.start({}, {});
    const admin = await administer(nodes[0]);
    const written = await writeUntilKilled(nodes, admin, site.service.kill);
    await site.service.start();
    await expectNothingLost(nodes, admin, written);
  });
});
