import { BlockList, isIP } from "node:net";
import { BoundedMap } from "./bounded-map.js";
import { invalidConfig } from "./errors.js";

/** The eight 16-bit groups of a valid IPv6 address. */
function groupsOf(address: string): number[] {
  const read = (text = ""): number[] =>
    text.split(":").flatMap((group) => {
      if (!group.includes(".")) return group === "" ? [] : [Number.parseInt(group, 16)];
      const [a = 0, b = 0, c = 0, d = 0] = group.split(".").map(Number);
      return [a * 256 + b, c * 256 + d];
    });
  const [head, tail] = address.replace(/%.*/, "").split("::");
  const [before, after] = [read(head), read(tail)];
  return [...before, ...new Array<number>(8 - before.length - after.length).fill(0), ...after];
}

/** One spelling for each address. A dual-stack socket reports IPv4 clients as `::ffff:a.b.c.d`, which becomes IPv4. */
function canonical(address: string): { text: string; family: "ipv4" | "ipv6" } | undefined {
  const version = isIP(address);
  if (version === 0) return undefined;
  if (version === 4) return { text: address, family: "ipv4" };
  const groups = groupsOf(address);
  const text = groups.map((group) => group.toString(16)).join(":");
  if (!text.startsWith("0:0:0:0:0:ffff:")) return { text, family: "ipv6" };
  const bytes = groups.slice(6).flatMap((group) => [group >> 8, group & 255]);
  return { text: bytes.join("."), family: "ipv4" };
}

/**
 * A test for membership of addresses and CIDR ranges. Text that is not an address is in no range.
 * Throws `invalid_config`, naming `setting`.
 */
export function addressMatcher(ranges: readonly string[], setting: string): (address: string) => boolean {
  if (!Array.isArray(ranges)) throw invalidConfig(`${setting} must be a list of IP addresses or ranges`);
  // A list for each family, because BlockList would count every IPv4 address as inside ::/0.
  const lists = { ipv4: new BlockList(), ipv6: new BlockList() };
  for (const range of ranges) {
    const [, written = "", length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(String(range).trim()) ?? [];
    const network = canonical(written);
    const width = network?.family === "ipv4" ? 32 : 128;
    const writtenWidth = written.includes(":") ? 128 : 32;
    const prefix = length === undefined ? width : Number(length) - (writtenWidth - width);
    if (!network || prefix < 0 || prefix > width) {
      throw invalidConfig(`${setting}: ${JSON.stringify(range)} is not an IP address or a range such as 10.0.0.0/8`);
    }
    lists[network.family].addSubnet(network.text, prefix, network.family);
  }
  if (ranges.length === 0) return () => false;

  // BlockList builds a native object for each check, which would cost more than the rest of a request's guard.
  const answers = new BoundedMap<string, boolean>(1024);
  return (address) => {
    const known = answers.get(address);
    if (known !== undefined) return known;
    const client = canonical(address);
    if (!client) return false;
    const answer = lists[client.family].check(client.text, client.family);
    answers.set(address, answer);
    return answer;
  };
}

/** What counts as one client: an IPv4 address, or the /64 of an IPv6 one, since a subscriber holds all of that. */
export function throttlePrefix(address: string): string {
  const client = canonical(address);
  if (!client) return address;
  return client.family === "ipv4" ? client.text : `${client.text.split(":", 4).join(":")}::/64`;
}
