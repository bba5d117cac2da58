import { setTimeout as sleep } from "node:timers/promises";
import { OtemonError, unavailable } from "../../common/errors.js";
import { TimedOut, within } from "../within.js";
import { keyNames, type Script } from "./script.js";
import type { Client, Source } from "./source.js";

const mostWaiting = 50_000;
const reconnectPauseMs = 100;

/** One line. The driver's error holds the command, and Redis quotes the arguments of one that it does not know. */
export function reasonOf(error: unknown): string {
  const source = error instanceof OtemonError && error.cause ? error.cause : error;
  if (!(source instanceof Error)) return "unknown error";
  const text = source.message || ("code" in source ? String(source.code) : source.name);
  return text.split(/\n|, with args beginning with/, 1)[0] ?? "";
}

/** Other error replies leave the connection as good as it was. */
const needsNewConnection = (error: unknown): boolean =>
  !(error instanceof Error && error.name === "ReplyError") || /READONLY|MOVED|CLUSTERDOWN|NOAUTH/.test(error.message);

/** Commands never wait in the client's offline queue, from where they would run long after their caller gave up. */
async function whenReady(client: Client, timeoutMs: number): Promise<Client> {
  if (client.status === "wait") client.connect().catch(() => {});
  const deadline = performance.now() + timeoutMs;
  while (client.status !== "ready") {
    const isConnecting = client.status === "connecting" || client.status === "connect";
    if (!isConnecting || performance.now() > deadline) throw new Error("its client is not connected");
    await sleep(5);
  }
  return client;
}

/** Runs scripts. No call hangs, and a connection that did is replaced. */
export class Link {
  readonly #source: Source;
  readonly #keys: readonly string[];
  readonly #timeoutMs: number;
  #client: Client | undefined;
  #connecting: Promise<Client> | undefined;
  #connectAfter = 0;
  #waiting = 0;
  #isClosed = false;

  constructor(source: Source, prefix: string, timeoutMs: number) {
    this.#source = source;
    // The braces make a hash tag, which keeps every key in one Cluster slot.
    this.#keys = keyNames.map((name) => `${prefix}{otemon}:${name}`);
    this.#timeoutMs = timeoutMs;
  }

  async #connect(): Promise<Client> {
    const { borrowed } = this.#source;
    if (borrowed) return whenReady(borrowed, this.#timeoutMs);
    this.#client?.disconnect();
    await sleep(Math.max(0, this.#connectAfter - performance.now()));
    this.#connectAfter = performance.now() + reconnectPauseMs;
    const client = await this.#source.connect(this.#timeoutMs);
    if (!this.#isClosed) return client;
    client.disconnect();
    throw new Error("the store has been closed");
  }

  async #ready(): Promise<Client> {
    if (this.#isClosed) throw new Error("the store has been closed");
    if (this.#client?.status === "ready") return this.#client;
    this.#connecting ??= this.#connect().finally(() => {
      this.#connecting = undefined;
    });
    this.#client = await this.#connecting;
    return this.#client;
  }

  /** The application's client recovers from all else by itself, but stays with a silent or demoted server for ever. */
  #shouldInterrupt(client: Client, error: unknown): boolean {
    if (client.status !== "ready") return false;
    if (error instanceof TimedOut) return true;
    // Every poll finds the replica, and the application may still have use for its connection.
    if (!reasonOf(error).includes("READONLY") || performance.now() < this.#connectAfter) return false;
    this.#connectAfter = performance.now() + this.#timeoutMs;
    return true;
  }

  #drop(client: Client, error: unknown): void {
    if (this.#client !== client) return;
    const { borrowed } = this.#source;
    if (borrowed && !this.#shouldInterrupt(client, error)) return;
    this.#client = undefined;
    client.disconnect(borrowed !== undefined);
  }

  async #evaluate(client: Client, { sha, source }: Script, values: readonly (string | number)[]): Promise<unknown> {
    const all = [...this.#keys, ...values.map(String)];
    try {
      return await client.evalsha(sha, this.#keys.length, all as never);
    } catch (error) {
      if (!reasonOf(error).startsWith("NOSCRIPT")) throw error;
      return client.eval(source, this.#keys.length, all as never);
    }
  }

  /** Throws `store_unavailable`, or `invalid_config` if the driver is missing. */
  async run<Reply>(script: Script, values: readonly (string | number)[] = []): Promise<Reply> {
    if (this.#waiting >= mostWaiting) throw unavailable("Redis", new Error("too many calls are waiting"));
    this.#waiting++;
    let client: Client | undefined;
    try {
      client = await this.#ready();
      return (await within(this.#timeoutMs, this.#evaluate(client, script, values))) as Reply;
    } catch (error) {
      if (client && needsNewConnection(error)) this.#drop(client, error);
      throw error instanceof OtemonError ? error : unavailable("Redis", new Error(reasonOf(error)));
    } finally {
      this.#waiting--;
    }
  }

  /** Allows use again after `close`. */
  reopen(): void {
    this.#isClosed = false;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const client = this.#client;
    this.#client = undefined;
    if (!client || this.#source.borrowed) return;
    // Answers come in order, so this lets the calls under way finish.
    if (this.#waiting > 0) await within(1000, client.exists(this.#keys[0] ?? "")).catch(() => {});
    client.disconnect();
  }
}
