import { fieldsOf } from "./reply.js";

/** The part of `localStorage` that the client uses. */
export interface TokenStorage {
  getItem(key: string): string | null;
  setItem(key: string, value: string): void;
  removeItem(key: string): void;
}

export interface Tokens {
  /** Names the login, so that a call begun by one user is never repeated as another. */
  readonly login: string;
  /** Goes up with each refresh or renewal. */
  readonly generation: number;
  readonly accessToken: string;
  readonly refreshToken: string | undefined;
  readonly lifetimeMs: number;
  /** By this device's clock, which need not agree with the server's. */
  readonly receivedAt: number;
}

function memoryStorage(): TokenStorage {
  const items = new Map<string, string>();
  return {
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, value) => void items.set(key, value),
    removeItem: (key) => void items.delete(key),
  };
}

function defaultStorage(): TokenStorage {
  try {
    // On a server, a global localStorage would be shared by all of its users.
    if (typeof document !== "undefined" && localStorage) return localStorage;
  } catch {
    // The browser blocks storage for this page.
  }
  return memoryStorage();
}

/** The tokens, or why there are none, where every tab can read them. */
export class TokenBox {
  readonly key: string;
  storage: TokenStorage;

  constructor(storage: TokenStorage | "memory" | undefined, key: string) {
    this.key = key;
    this.storage = storage === "memory" ? memoryStorage() : (storage ?? defaultStorage());
  }

  #read(): Record<string, unknown> {
    try {
      return fieldsOf(JSON.parse(this.storage.getItem(this.key) ?? "{}"));
    } catch {
      return {};
    }
  }

  tokens(): Tokens | undefined {
    const stored = this.#read();
    const isWhole = typeof stored.accessToken === "string" && typeof stored.login === "string";
    return isWhole ? (stored as unknown as Tokens) : undefined;
  }

  endReason(): string {
    return String(this.#read().ended ?? "logout");
  }

  holds({ login, generation }: Tokens): boolean {
    const now = this.tokens();
    return now?.login === login && now.generation === generation;
  }

  write(value: Tokens | { readonly ended: string }): void {
    try {
      this.storage.setItem(this.key, JSON.stringify(value));
    } catch {
      // The storage is full. What it holds is spent, and would end the session if another tab used it.
      this.storage.removeItem(this.key);
      this.storage = memoryStorage();
      this.write(value);
    }
  }
}
