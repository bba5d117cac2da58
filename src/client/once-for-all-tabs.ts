import type { TokenBox, Tokens } from "./token-box.js";

type Release = () => void;

const leaseMs = 10_000;
// A write to localStorage can reach other tabs later than the release of a lock does.
const lingerMs = 2000;

/** Ends early when another tab writes, since timers in a background tab can be a minute late. */
const pause = (ms: number): Promise<void> =>
  new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      globalThis.removeEventListener?.("storage", wake);
      resolve();
    };
    const timer = setTimeout(wake, ms);
    globalThis.addEventListener?.("storage", wake);
  });

const tryWebLock = (name: string): Promise<Release | undefined> =>
  new Promise((resolve, reject) => {
    navigator.locks
      .request(name, { ifAvailable: true }, (lock) => (lock ? new Promise<void>(resolve) : resolve(undefined)))
      .catch(reject);
  });

/** For pages without Web Locks. Two tabs can both win; the server then gives both the same new tokens. */
async function tryLease({ storage, key }: TokenBox, name: string): Promise<Release | undefined> {
  const leaseKey = `${key}:lease`;
  const [since, , heldFor] = storage.getItem(leaseKey)?.split(" ") ?? [];
  if (heldFor === name && Math.abs(Date.now() - Number(since)) < leaseMs) return undefined;
  const mine = `${Date.now()} ${Math.random()} ${name}`;
  storage.setItem(leaseKey, mine);
  await new Promise((resolve) => setTimeout(resolve, 50));
  const isMine = () => storage.getItem(leaseKey) === mine;
  return isMine() ? () => isMine() && storage.removeItem(leaseKey) : undefined;
}

async function tryLock(box: TokenBox, name: string): Promise<Release | undefined> {
  try {
    return await (globalThis.navigator?.locks ? tryWebLock(`${box.key}:${name}`) : tryLease(box, name));
  } catch {
    return () => {};
  }
}

/** Runs `replace` unless another tab replaces `stale` first. */
export async function onceForAllTabs(box: TokenBox, stale: Tokens, replace: () => Promise<void>): Promise<void> {
  while (box.holds(stale)) {
    const release = await tryLock(box, `${stale.login}.${stale.generation}`);
    if (!release) {
      await pause(50);
      continue;
    }
    try {
      if (box.holds(stale)) await replace();
    } finally {
      if (box.holds(stale) || typeof document === "undefined") release();
      else setTimeout(release, lingerMs);
    }
    return;
  }
}
