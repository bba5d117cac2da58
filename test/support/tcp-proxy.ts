import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A TCP proxy on 127.0.0.1 in front of a test's own store. `url` is `targetUrl` with the proxy's port. */
export async function tcpProxy(targetUrl) {
  const target = new URL(targetUrl);
  const links = new Set();
  let isCut = false;
  let trap;

  function relay(client) {
    const upstream = connect(Number(target.port), target.hostname);
    const link = { isDead: isCut, ends: [client, upstream], hold: undefined };
    links.add(link);
    for (const end of link.ends) {
      end.setNoDelay().on("error", () => {});
      end.on("close", () => {
        if (link.isDead) return;
        links.delete(link);
        for (const other of link.ends) other.destroySoon();
      });
    }
    client.on("data", (bytes) => {
      proxy.messages++;
      if (link.isDead) return;
      if (trap?.pattern.test(bytes.toString("latin1"))) [link.hold, trap] = [{ ...trap, kept: [] }, undefined];
      upstream.write(bytes);
    });
    upstream.on("data", (bytes) => {
      if (link.isDead) return;
      if (!link.hold) return void client.write(bytes);
      link.hold.kept.push(bytes);
      link.hold.caught(() => {
        client.write(Buffer.concat(link.hold.kept));
        link.hold = undefined;
      });
    });
  }

  const server = createServer(relay).listen(0, "127.0.0.1");
  await once(server, "listening");
  const proxy = {
    url: Object.assign(new URL(targetUrl), { host: `127.0.0.1:${server.address().port}` }).href,
    /** How many times clients have sent something. */
    messages: 0,
    /** As behind a lost route: connections stay open, and say nothing ever again. */
    cut() {
      isCut = true;
      for (const link of links) link.isDead = true;
    },
    /** Lets new connections through. */
    mend() {
      isCut = false;
    },
    /** Keeps back the answer to the next message that matches. Resolves once it has come, with the function that lets it go. */
    holdAnswerTo: (pattern) =>
      new Promise((caught) => {
        trap = { pattern, caught };
      }),
    close() {
      for (const { ends } of links) for (const end of ends) end.destroy();
      server.close();
    },
  };
  return proxy;
}
