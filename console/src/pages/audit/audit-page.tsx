import { useId, useState } from "preact/hooks";
import { download } from "../../api/admin.js";
import { withQuery } from "../../api/http.js";
import type { AuditEntry } from "../../api/types.js";
import { useCell } from "../../state/cell.js";
import { useAction, usePages, useSettled } from "../../state/loading.js";
import { href, route, setFilters } from "../../state/route.js";
import { Dialog } from "../../ui/dialog.js";
import { Field, Select } from "../../ui/fields.js";
import { fullTime, toInstant } from "../../ui/format.js";
import { Button, Page } from "../../ui/layout.js";
import { Empty, Failure } from "../../ui/states.js";
import { Table } from "../../ui/table.js";
import { Facts, Name, None } from "../../ui/text.js";
import { EventBadge, events } from "./events.js";

const actions: (readonly [string, string])[] = [
  ["", "Any event"],
  ["login", "Logins, failed or not"],
  ["user", "Any user event"],
  ["role", "Any role event"],
  ["service", "Any service event"],
  ["key", "Any key event"],
  ...[...events].filter(([action]) => action !== "login").map(([action, [label]]) => [action, label] as const),
];

const blank = <None>–</None>;

const columns = {
  Event: (entry: AuditEntry) => <EventBadge entry={entry} />,
  Time: ({ at }: AuditEntry) => <time dateTime={at}>{fullTime(at)}</time>,
  By: ({ actor }: AuditEntry) => (actor ? <Name>{actor.username}</Name> : blank),
  About: ({ target }: AuditEntry) => (target === null ? blank : <bdi>{target}</bdi>),
  Address: ({ address }: AuditEntry) => (address ? <code>{address}</code> : blank),
};

function EntryDialog({ entry, onClose }: { entry: AuditEntry; onClose: () => void }) {
  const id = useId();
  const { action, at, actor, target, address, detail } = entry;
  return (
    <Dialog labelledBy={id} onDismiss={onClose}>
      <div>
        <h2 id={id}>{events.get(action)?.[0] ?? action}</h2>
        <div class="dialog-body">
          <Facts
            facts={{
              Action: <code>{action}</code>,
              Time: fullTime(at),
              By: actor && (
                <>
                  <Name>{actor.username}</Name> <None>({actor.realm} realm)</None>
                </>
              ),
              About: target,
              Address: address && <code>{address}</code>,
            }}
          />
          {Object.keys(detail).length > 0 && <pre>{JSON.stringify(detail, null, 2)}</pre>}
        </div>
        <div class="actions">
          <Button onClick={onClose}>Close</Button>
        </div>
      </div>
    </Dialog>
  );
}

export function AuditPage() {
  const { query } = useCell(route);
  const { action, actor, target, address, since, until } = useSettled(query);
  const filter = { action, actor, target, address, since: toInstant(since), until: toInstant(until) };
  const entries = usePages<AuditEntry>("/audit", filter);
  const exporting = useAction();
  const [shown, setShown] = useState<AuditEntry>();
  const bound = (name: string) => ({
    value: query[name] ?? "",
    onInput: (event: Event) => setFilters({ [name]: (event.currentTarget as HTMLInputElement).value }),
  });
  const exportAll = () => exporting.run(() => download(withQuery("/audit/export", filter), "otemon-audit.csv"));
  return (
    <Page
      title="Audit log"
      lead="Who did what, to whom, when and from where."
      actions={
        <Button icon="download" inactive={exporting.busy} onClick={exportAll}>
          {exporting.busy ? "Exporting…" : "Export CSV"}
        </Button>
      }
    >
      <Failure error={exporting.error} />
      <div class="card">
        <search class="filters">
          <Select
            label="Event"
            choices={actions}
            value={query.action ?? ""}
            onChange={(action) => setFilters({ action })}
          />
          <Field label="By" placeholder="User name" {...bound("actor")} />
          <Field label="About" placeholder="User or role" {...bound("target")} />
          <Field label="Address" {...bound("address")} />
          <Field label="From" type="datetime-local" {...bound("since")} />
          <Field label="Before" type="datetime-local" {...bound("until")} />
        </search>
        <Table
          label="Audit log"
          list={entries}
          keyOf={({ id }) => id}
          columns={columns}
          actions={(entry) => (
            <Button kind="small" of={`of entry ${entry.id}`} onClick={() => setShown(entry)}>
              Details
            </Button>
          )}
          empty={
            Object.values(filter).some(Boolean) ? (
              <Empty title="No entry matches">
                Names and addresses must be given in full. <a href={href("audit")}>Clear the filters</a>
              </Empty>
            ) : (
              <Empty title="Nothing has happened yet" />
            )
          }
        />
      </div>
      {shown && <EntryDialog entry={shown} onClose={() => setShown(undefined)} />}
    </Page>
  );
}
