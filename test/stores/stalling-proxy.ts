import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A TCP proxy to a test's own database. After `cut()`, its connections stay open and silent for ever, as behind a lost route. */
export async function stallingProxy(targetUrl) {
  const target = new URL(targetUrl);
  const sockets = new Set();
  let isCut = false;
  const track = (socket) => sockets.add(socket.on("error", () => {}));
  const server = createServer({ allowHalfOpen: true }, (client) => {
    track(client);
    if (isCut) return;
    const upstream = connect(Number(target.port), target.hostname);
    track(upstream);
    client.pipe(upstream).pipe(client);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: Object.assign(new URL(targetUrl), { host: `127.0.0.1:${server.address().port}` }).href,
    cut() {
      isCut = true;
      for (const socket of sockets) socket.unpipe().pause();
    },
    /** Lets new connections through. */
    mend() {
      isCut = false;
    },
    reset() {
      for (const socket of sockets) socket.destroy();
    },
    close() {
      this.reset();
      server.close();
    },
  };
}
