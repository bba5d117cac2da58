import type { List, Role } from "../../api/types.js";
import { useApi } from "../../state/loading.js";
import { useCaller } from "../../state/session.js";
import { LinesField } from "../../ui/fields.js";
import { Failure } from "../../ui/states.js";

interface RolePickerProps {
  label: string;
  name: string;
  chosen: readonly string[];
  except?: string | undefined;
}

export function RolePicker({ label, name, chosen, except }: RolePickerProps) {
  const { may } = useCaller();
  const roles = useApi<List<Role>>(may.readRoles ? "/roles" : undefined);
  if (!may.readRoles) return <LinesField label={label} hint="One on each line." name={name} lines={chosen} />;
  // The chosen ones are there from the start, so that saving early or in an outage takes none away.
  const names = new Set([...chosen, ...(roles.data?.items.map((role) => role.name) ?? [])]);
  const offered = [...names].filter((role) => role !== except);
  return (
    <fieldset class="field">
      <legend>{label}</legend>
      <Failure error={roles.error} retry={roles.reload} />
      <div class="ticks">
        {offered.map((role) => (
          <label key={role}>
            <input type="checkbox" name={name} value={role} defaultChecked={chosen.includes(role)} />
            {role}
          </label>
        ))}
        {offered.length === 0 && <small>{roles.busy ? "Loading…" : "There are no roles to choose from."}</small>}
      </div>
    </fieldset>
  );
}
