import { existsSync, readFileSync } from "node:fs";

/** Linux's `maxRSS` starts from that of the parent process, so its own count is read where there is one. */
function peakKib() {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  return Number(/^VmHWM:\s*(\d+)/m.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

export const peakMb = () => (peakKib() * 1024) / 1e6;

export function cpuMicros() {
  const { user, system } = process.cpuUsage();
  return user + system;
}
