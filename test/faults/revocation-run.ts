// Benchmarks import this too, so it must not import the test runner.
import { setTimeout as sleep } from "node:timers/promises";
import { administer, boundMs, decided, inLanes, pastTheBound, read, revocationKinds, warm } from "./cluster.js";

const mostProbes = 20_000;
const mostLoadRequests = 1_000_000;

/**
 * Revokes `count` tokens, by logout, ban and role removal and on each of `nodes` in turn, while all nodes are under load.
 * The nodes come from `startNodes`, on a new database. Each token is first seen to pass on every node, and is then sent
 * to every node from before its revocation until it is refused; after that it joins the load.
 *
 * - `delaysMs`: for each revocation and each other node, from the call's return to the arrival of the first refusal.
 *   It includes up to one `probeEveryMs` and one round trip.
 * - `late`: requests that passed although they were sent after the bound, or after the return on the revoking node.
 * - `endings`: each token's kind, and its status on each node once the bound has passed.
 * - `load`: how often a token that nobody revoked got each status.
 */
export async function runRevocations(nodes, { count = 200, atOnce = 4, probeEveryMs = 10, loadPerNode = 2 } = {}) {
  const admin = await administer(nodes[0]);
  const bystander = await admin.addReader();
  const targets = await inLanes(Array.from({ length: count }), 4, async (_, index) => ({
    ...(await admin.addReader(nodes[index % nodes.length])),
    kind: revocationKinds[index % revocationKinds.length],
    maker: nodes[Math.floor(index / revocationKinds.length) % nodes.length],
    returnedAt: Number.POSITIVE_INFINITY,
  }));
  const result = { delaysMs: [], late: [], endings: [], load: {} };
  const revoked = [];
  let isOver = false;

  async function probe(target, node) {
    const afterMs = performance.now() - target.returnedAt;
    const reply = await read(node, target.token);
    if (reply.status === 200 && afterMs > (node === target.maker ? 0 : boundMs)) {
      result.late.push({ kind: target.kind, node: nodes.indexOf(node), isMaker: node === target.maker, afterMs });
    }
    return reply;
  }

  async function refusedAt(target, node) {
    for (let probes = 0; probes < mostProbes && !isOver; probes++) {
      const { status } = await probe(target, node);
      if (status === 401 || status === 403) return performance.now();
      // A token that is never refused is in `late` by now.
      if (status === 200 && performance.now() > target.returnedAt + 10 * boundMs) break;
      await sleep(probeEveryMs);
    }
    return Number.POSITIVE_INFINITY;
  }

  async function revoke(target) {
    await warm(nodes, target.token);
    const others = nodes.filter((node) => node !== target.maker);
    const make = async () => {
      target.returnedAt = await admin.revoke(target.kind, target, target.maker);
      await probe(target, target.maker);
    };
    const [, , ...times] = await Promise.all([
      make(),
      ...[target.maker, ...others].map((node) => refusedAt(target, node)),
    ]);
    result.delaysMs.push(...times.map((at) => Math.max(0, at - target.returnedAt)));
    revoked.push(target);
  }

  async function load(node) {
    for (let turn = 0; turn < mostLoadRequests && !isOver; turn++) {
      const { status } = await read(node, bystander.token);
      result.load[status] = (result.load[status] ?? 0) + 1;
      if (turn % 4 === 0 && revoked.length > 0) await probe(revoked[(turn / 4) % revoked.length], node);
    }
  }

  async function revokeAll() {
    await inLanes(targets, atOnce, revoke);
    await pastTheBound();
    result.endings = await inLanes(targets, atOnce, async (target) => {
      const replies = await Promise.all(nodes.map((node) => decided(() => probe(target, node))));
      return { kind: target.kind, statuses: replies.map(({ status }) => status) };
    });
    isOver = true;
  }

  try {
    await Promise.all([revokeAll(), ...nodes.flatMap((node) => Array.from({ length: loadPerNode }, () => load(node)))]);
    return result;
  } finally {
    isOver = true;
  }
}
