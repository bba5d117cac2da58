// A load generator for 127.0.0.1 that checks every reply. It writes prepared bytes to plain sockets, so it needs less
// processor time than any server it measures, and it keeps its connections between rounds, so rounds can be short.
import { once } from "node:events";
import { connect } from "node:net";
import { range } from "./stats.js";

const patienceMs = 30_000;

export function requestBytes(path, headers = {}, json = undefined) {
  const body = json === undefined ? "" : JSON.stringify(json);
  const all = { host: "127.0.0.1", ...headers };
  if (body) Object.assign(all, { "content-type": "application/json", "content-length": Buffer.byteLength(body) });
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`${body ? "POST" : "GET"} ${path} HTTP/1.1\r\n${lines.join("")}\r\n${body}`);
}

export const bearer = (token) => ({ authorization: `Bearer ${token}` });

export const checkBytes = (token, uri) =>
  requestBytes("/auth/check", { ...bearer(token), "x-forwarded-method": "GET", "x-forwarded-uri": uri });

export const statusOf = (reply) => Number(reply.slice(9, 12));

function isWhole(reply) {
  const headLength = reply.indexOf("\r\n\r\n") + 4;
  return headLength > 3 && reply.length >= headLength + Number(/\ncontent-length: (\d+)/i.exec(reply)?.[1] ?? 0);
}

/** One kept-alive connection. `send(bytes)` gives the reply's text. */
export async function openConnection(port) {
  let [reply, waiter] = ["", undefined];
  const callback = (length, bytes) => {
    reply += bytes.toString("latin1", 0, length);
    if (isWhole(reply)) waiter.resolve(reply);
  };
  const socket = connect({
    host: "127.0.0.1",
    port,
    noDelay: true,
    onread: { buffer: Buffer.alloc(16_384), callback },
  });
  await once(socket, "connect");
  socket.on("error", (error) => waiter?.reject(error));
  socket.on("close", () => waiter?.reject(new Error("the server closed the connection")));
  const send = (bytes) =>
    new Promise((resolve, reject) => {
      [reply, waiter] = ["", { resolve, reject }];
      socket.write(bytes);
    });
  return { send, close: () => socket.destroy() };
}

/**
 * Sends `requests` in turn over `connections`. `run` goes on for `ms`, for `count` requests or until `signal` aborts, and
 * gives the count, the rate and each request's time. A reply other than a 200 that ends in `body` fails it.
 */
export async function openLoad(port, requests, { connections = 32, body = "" } = {}) {
  const pool = await Promise.all(range(connections, () => openConnection(port)));
  const close = () => pool.map((connection) => connection.close());
  let next = 0;
  async function run({ ms = 120_000, count = Number.POSITIVE_INFINITY, signal }) {
    const [first, startedAt, timesMs] = [next, performance.now(), []];
    const keepSending = async ({ send }) => {
      for (let now = startedAt; now - startedAt < ms && next - first < count && !signal?.aborted; ) {
        const sentAt = now;
        const reply = await send(requests[next++ % requests.length]);
        if (statusOf(reply) !== 200 || !reply.endsWith(body)) throw new Error(`an unexpected reply: ${reply}`);
        now = performance.now();
        timesMs.push(now - sentAt);
      }
    };
    const cutOff = setTimeout(close, ms + patienceMs);
    await Promise.all(pool.map(keepSending)).finally(() => clearTimeout(cutOff));
    return { count: next - first, perSecond: ((next - first) / (performance.now() - startedAt)) * 1000, timesMs };
  }
  return { run, close };
}

/** One request on a connection of its own. */
export async function sendOnce(port, bytes) {
  const connection = await openConnection(port);
  return connection.send(bytes).finally(connection.close);
}
