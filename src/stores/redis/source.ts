import type { Cluster, ClusterOptions, Redis, RedisOptions } from "ioredis";
import { invalidConfig } from "../../common/errors.js";
import { isRecord } from "../../common/options.js";
import { loadDriver } from "../load-driver.js";
import { parseServerUrl } from "../store-options.js";
import { within } from "../within.js";

export type Client = Redis | Cluster;

export interface Source {
  /** For messages. It holds no password. */
  readonly description: string;
  /** The application's client, if it gave one. */
  readonly borrowed?: Client;
  /** A new, ready client that never reconnects or sends a command twice. When it fails, make another. */
  connect(timeoutMs: number): Promise<Client>;
}

const loadIoredis = () => loadDriver("ioredis", "Redis", () => import("ioredis"));

const singleUse = {
  lazyConnect: true,
  retryStrategy: null,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  disconnectTimeout: 100,
} satisfies RedisOptions;

const singleUseCluster = {
  lazyConnect: true,
  clusterRetryStrategy: () => null,
  enableOfflineQueue: false,
  // With these the client would send a script again that may already have run.
  retryDelayOnFailover: 0,
  retryDelayOnClusterDown: 0,
} satisfies ClusterOptions;

async function connected<C extends Client>(client: C, timeoutMs: number): Promise<C> {
  // `connect` only says that the connection closed, and succeeds in database 0 when the chosen one was refused.
  let firstError: unknown;
  client.on("error", (error: Error & { lastNodeError?: unknown }) => {
    firstError ??= error.lastNodeError ?? error;
  });
  try {
    await within(timeoutMs, client.connect());
    if (firstError && !client.isCluster) throw firstError;
    return client;
  } catch (error) {
    client.disconnect();
    throw firstError ?? error;
  }
}

async function connectCluster(seeds: { host?: string; port?: number }[], login: RedisOptions, timeoutMs: number) {
  const { Cluster } = await loadIoredis();
  const { username, password, tls } = login;
  const options: ClusterOptions = {
    ...singleUseCluster,
    redisOptions: { username, password, tls, connectTimeout: timeoutMs, disconnectTimeout: 100 },
    // Certificates name hosts, and the client would otherwise connect to their addresses.
    ...(tls && { dnsLookup: (host, done) => done(null, host) }),
  };
  return connected(new Cluster(seeds, options), timeoutMs);
}

function decoded(part: string): string | undefined {
  try {
    return decodeURIComponent(part) || undefined;
  } catch {
    throw invalidConfig("the Redis URL is not valid; write a % in its password as %25");
  }
}

function fromUrl(text: string): Source {
  const [, scheme, cluster, login = "", hosts = "", rest = ""] =
    /^(rediss?)(\+cluster)?:\/\/([^/?#]*@)?([^/?#]+)(.*)$/.exec(text) ?? [];
  if (!scheme) throw invalidConfig("redisStore takes a URL that starts with redis://, rediss:// or redis+cluster://");
  const urls = (cluster ? hosts.split(",") : [hosts]).map((host) =>
    parseServerUrl(`${scheme}://${login}${host}${rest}`, "Redis"),
  );
  if (!(cluster ? /^(\/0?)?$/ : /^(\/\d*)?(\?|$)/).test(rest)) {
    throw invalidConfig(`the Redis URL must end ${cluster ? "after its hosts" : "in a host or a database's number"}`);
  }
  const seeds = urls.map((url) => ({ host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port || 6379) }));
  const access = {
    username: decoded(urls[0]?.username ?? ""),
    password: decoded(urls[0]?.password ?? ""),
    tls: scheme === "rediss" ? {} : undefined,
  };
  return {
    description: `Redis at ${urls.map(({ host }) => host).join(",")}`,
    async connect(timeoutMs) {
      if (cluster) return connectCluster(seeds, access, timeoutMs);
      const { Redis } = await loadIoredis();
      const client = await connected(new Redis(text, { ...singleUse, connectTimeout: timeoutMs }), timeoutMs);
      const info = await within(timeoutMs, client.info("cluster")).catch(() => "");
      if (!info.includes("cluster_enabled:1")) return client;
      client.disconnect();
      return connectCluster(seeds, access, timeoutMs);
    },
  };
}

/** Tells what a URL or client is, and connects to nothing. Throws `invalid_config`. */
export function sourceOf(urlOrClient: unknown): Source {
  if (typeof urlOrClient === "string") return fromUrl(urlOrClient);
  if (!isRecord(urlOrClient) || typeof urlOrClient.evalsha !== "function" || typeof urlOrClient.status !== "string") {
    throw invalidConfig("redisStore takes a Redis URL, or an ioredis client or Cluster");
  }
  const borrowed = urlOrClient as unknown as Client;
  const copy = () =>
    borrowed.isCluster
      ? (borrowed as Cluster).duplicate([], singleUseCluster)
      : (borrowed as Redis).duplicate(singleUse);
  return { description: "the application's Redis", borrowed, connect: (timeoutMs) => connected(copy(), timeoutMs) };
}
