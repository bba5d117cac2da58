import { resolveRoles } from "../access/index.js";
import { reach } from "../common/deadline.js";
import type { Principal } from "../common/principal.js";
import { internalsOf } from "../security/internals.js";
import type { Security } from "../security/security.js";
import type { Authority } from "../stores/sql/directory/authority.js";
import { quoted } from "../stores/sql/directory/names.js";

/**
 * A realm with `grantsFor` can give a directory's user more than the directory knows of, by id or by name.
 * Throws `forbidden` if that is more than `authority` holds.
 */
export async function checkOutsideGrants(security: Security, authority: Authority, user: Principal): Promise<void> {
  if (authority.isUnlimited) return;
  const { realms, settings } = internalsOf(security);
  for (const realm of realms.filter(({ grantsFor }) => grantsFor)) {
    const grants = await reach(`the realm "${realm.name}"`, settings.storeTimeoutMs, () => realm.grantsFor?.(user));
    const roles = resolveRoles(grants?.roles ?? [], { ...realm.roles, ...grants?.roleDefinitions });
    authority.checkOutranks(`through the realm "${realm.name}", the user ${quoted(user.username)}`, {
      roles: roles.map((role) => role.name),
      permissions: [...roles.flatMap((role) => role.permissions), ...(grants?.permissions ?? [])],
    });
  }
}
