import type { AuditEntry } from "../../api/types.js";
import { Badge, type Tone } from "../../ui/text.js";

export const events = new Map<string, readonly [label: string, tone: Tone]>([
  ["login", ["Login", "good"]],
  ["login.failure", ["Failed login", "warn"]],
  ["logout", ["Logout", "plain"]],
  ["session.end", ["Session ended", "bad"]],
  ["user.create", ["User created", "info"]],
  ["user.register", ["User registered", "info"]],
  ["user.update", ["User changed", "info"]],
  ["user.password", ["Password changed", "info"]],
  ["user.ban", ["User banned", "bad"]],
  ["user.unban", ["Ban lifted", "info"]],
  ["user.delete", ["User deleted", "bad"]],
  ["role.create", ["Role created", "info"]],
  ["role.update", ["Role changed", "info"]],
  ["role.delete", ["Role deleted", "bad"]],
  ["rules.update", ["Rules changed", "info"]],
  ["service.create", ["Service created", "info"]],
  ["service.update", ["Service changed", "info"]],
  ["service.secret", ["Secret replaced", "info"]],
  ["service.delete", ["Service deleted", "bad"]],
  ["key.rotate", ["Key rotated", "info"]],
  ["key.withdraw", ["Key withdrawn", "bad"]],
  ["import", ["Import", "info"]],
]);

export function EventBadge({ entry: { action } }: { entry: AuditEntry }) {
  const [label, tone] = events.get(action) ?? [action, "plain"];
  return <Badge tone={tone}>{label}</Badge>;
}
