import { hash } from "node:crypto";

/**
 * Every script is given all of these keys, and touches no others, as a Cluster requires.
 * None has a time to live: what has lapsed is decided by the nodes' clock, and removed by `sweep`.
 */
export const keyNames = [
  "meta",
  "feed",
  "sessions",
  "session_order",
  "session_ends",
  "session_labels",
  "counters",
  "counter_ends",
  "values",
  "value_ends",
] as const;

export interface Script {
  readonly source: string;
  readonly sha: string;
}

// The cap only bounds memory; `sweep` trims by age.
const prelude = `
local ${keyNames.join(", ")} = unpack(KEYS)
local call = redis.call

local function append(change)
  call('XADD', feed, 'MAXLEN', '~', 200000, '*', 'change', change)
end

-- Nodes also poll, so a user who may not publish loses only speed.
local function hint()
  redis.pcall('PUBLISH', feed, '')
end
`;

export function script(body: string): Script {
  const source = prelude + body;
  return { source, sha: hash("sha1", source) };
}
