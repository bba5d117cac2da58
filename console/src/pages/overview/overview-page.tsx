import { useState } from "preact/hooks";
import type { Ability, AuditEntry, List, Overview } from "../../api/types.js";
import { useApi } from "../../state/loading.js";
import { href } from "../../state/route.js";
import { useCaller } from "../../state/session.js";
import { number } from "../../ui/format.js";
import { Icon, type IconName } from "../../ui/icon.js";
import { Card, Page, Switch } from "../../ui/layout.js";
import { Await } from "../../ui/states.js";
import { RecentEntries } from "../audit/recent-entries.js";
import { ActivityChart } from "./activity-chart.js";

const ranges = [
  [24, "24 hours"],
  [7 * 24, "7 days"],
  [30 * 24, "30 days"],
] as const;

function Totals({ overview }: { overview: Overview }) {
  const { may } = useCaller();
  const { users, bannedUsers, sessions, moreSessions, roles, rules, serviceAccounts } = overview;
  const totals: [IconName, Ability, label: string, value: string, note?: string][] = [
    ["users", "readUsers", "Users", number(users), bannedUsers > 0 ? `${number(bannedUsers)} banned` : ""],
    ["sessions", "readSessions", "Live sessions", number(sessions) + (moreSessions ? "+" : "")],
    ["roles", "readRoles", "Roles", number(roles)],
    ["rules", "readRules", "Rules in force", number(rules)],
    ["services", "readServiceAccounts", "Service accounts", number(serviceAccounts)],
  ];
  return (
    <div class="totals">
      {totals.map(([section, needs, label, value, note]) => (
        <a key={section} href={may[needs] ? href(section) : undefined}>
          <span>
            <Icon name={section} />
            {label}
          </span>
          <strong>{value}</strong> <small>{note}</small>
        </a>
      ))}
    </div>
  );
}

export function OverviewPage() {
  const { may } = useCaller();
  const [hours, setHours] = useState<number>(24);
  const overview = useApi<Overview>(`/overview?hours=${hours}`);
  const recent = useApi<List<AuditEntry>>(may.readAudit ? "/audit?limit=6" : undefined);
  return (
    <Page title="Overview" lead="Who came through the gate, and who was turned away.">
      <Await on={overview}>
        {(data) => (
          <>
            <Totals overview={data} />
            <Card
              title="Logins and refusals"
              actions={<Switch<number> label="Period" choices={ranges} value={hours} onChange={setHours} />}
            >
              <ActivityChart activity={data.activity} />
            </Card>
            {may.readAudit && (
              <Card title="Latest events" actions={<a href={href("audit")}>All events</a>}>
                <RecentEntries entries={recent} />
              </Card>
            )}
          </>
        )}
      </Await>
    </Page>
  );
}
