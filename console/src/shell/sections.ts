import type { ComponentType } from "preact";
import type { Ability } from "../api/types.js";
import { AuditPage } from "../pages/audit/audit-page.js";
import { KeysPage } from "../pages/keys/keys-page.js";
import { OverviewPage } from "../pages/overview/overview-page.js";
import { RolesPage } from "../pages/roles/roles-page.js";
import { RulesPage } from "../pages/rules/rules-page.js";
import { ServicesPage } from "../pages/services/services-page.js";
import { SessionsPage } from "../pages/sessions/sessions-page.js";
import { UserPage } from "../pages/users/user-page.js";
import { UsersPage } from "../pages/users/users-page.js";
import type { IconName } from "../ui/icon.js";

interface Section {
  /** In the address, and of the icon. */
  readonly name: IconName;
  readonly label: string;
  readonly needs: Ability;
  readonly page: ComponentType;
  readonly itemPage?: ComponentType<{ id: string }>;
}

export const sections: readonly Section[] = [
  { name: "overview", label: "Overview", needs: "readOverview", page: OverviewPage },
  { name: "users", label: "Users", needs: "readUsers", page: UsersPage, itemPage: UserPage },
  { name: "roles", label: "Roles", needs: "readRoles", page: RolesPage },
  { name: "rules", label: "Rules", needs: "readRules", page: RulesPage },
  { name: "sessions", label: "Sessions", needs: "readSessions", page: SessionsPage },
  { name: "services", label: "Service accounts", needs: "readServiceAccounts", page: ServicesPage },
  { name: "keys", label: "Keys", needs: "readKeys", page: KeysPage },
  { name: "audit", label: "Audit log", needs: "readAudit", page: AuditPage },
];
