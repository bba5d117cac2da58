import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { List, Role } from "../../api/types.js";
import { useApi } from "../../state/loading.js";
import { href } from "../../state/route.js";
import { useCaller } from "../../state/session.js";
import { Field } from "../../ui/fields.js";
import { counted, sentence } from "../../ui/format.js";
import { Button, Card, Page } from "../../ui/layout.js";
import { Await, Empty, Notice } from "../../ui/states.js";
import { Chips, Facts } from "../../ui/text.js";
import { DeleteRoleDialog, RoleDialog } from "./role-dialogs.js";

const searchFrom = 9;

function RoleCard({ role, actions }: { role: Role; actions: ComponentChildren }) {
  const { may } = useCaller();
  const { name, description, permissions, inherits, effective, users, warnings } = role;
  const further = effective.roles.filter((other) => other !== name && !inherits.includes(other));
  const own = new Set(permissions);
  const gained = effective.permissions.filter((permission) => !own.has(permission));
  const holders = counted(users, "user");
  return (
    <Card title={name} actions={actions}>
      {description && <p class="soft description">{description}</p>}
      <Facts
        facts={{
          Permissions: <Chips items={permissions} code most={20} />,
          Inherits: inherits.length > 0 && <Chips items={inherits} />,
          "Through those": further.length > 0 && <Chips items={further} />,
          "And so gains": gained.length > 0 && <Chips items={gained} code most={50} />,
          "Held by": may.readUsers && users > 0 ? <a href={href("users", { role: name })}>{holders}</a> : holders,
        }}
      />
      {warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {sentence(warning)}
        </Notice>
      ))}
    </Card>
  );
}

export function RolesPage() {
  const { may } = useCaller();
  const roles = useApi<List<Role>>("/roles");
  const [search, setSearch] = useState("");
  const [open, setOpen] = useState<{ dialog: "new" | "edit" | "delete"; name?: string }>();
  const all = roles.data?.items ?? [];
  const chosen = all.find(({ name }) => name === open?.name);
  const shown = all.filter(({ name, effective }) =>
    [name, ...effective.permissions].some((text) => text.toLowerCase().includes(search.toLowerCase())),
  );
  const dialog = { reload: roles.reload, onClose: () => setOpen(undefined) };
  const actionsOf = ({ name }: Role) =>
    may.writeRoles && (
      <>
        <Button kind="small" of={name} onClick={() => setOpen({ dialog: "edit", name })}>
          Edit
        </Button>
        <Button kind="small danger" of={name} onClick={() => setOpen({ dialog: "delete", name })}>
          Delete
        </Button>
      </>
    );
  return (
    <Page
      title="Roles"
      lead="A role bundles permissions, and has all those of the roles that it inherits."
      actions={
        may.writeRoles && (
          <Button kind="primary" icon="plus" onClick={() => setOpen({ dialog: "new" })}>
            New role
          </Button>
        )
      }
    >
      {(all.length >= searchFrom || search) && (
        <Field
          label="Search"
          type="search"
          placeholder="Role or permission"
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      )}
      <Await on={roles}>
        {() =>
          shown.length === 0 ? (
            <Empty title={search ? "No role matches" : "No roles yet"} />
          ) : (
            <div class="columns tiles">
              {shown.map((role) => (
                <RoleCard key={role.name} role={role} actions={actionsOf(role)} />
              ))}
            </div>
          )
        }
      </Await>
      {open?.dialog === "new" && <RoleDialog {...dialog} />}
      {open?.dialog === "edit" && chosen && <RoleDialog {...dialog} role={chosen} />}
      {open?.dialog === "delete" && chosen && <DeleteRoleDialog {...dialog} role={chosen} />}
    </Page>
  );
}
