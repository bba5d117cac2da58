import { useState } from "preact/hooks";
import { hasStatus, path, withQuery } from "../../api/http.js";
import type { AuditEntry, List, User } from "../../api/types.js";
import { useApi } from "../../state/loading.js";
import { href } from "../../state/route.js";
import { useCaller } from "../../state/session.js";
import { fullTime } from "../../ui/format.js";
import { Icon } from "../../ui/icon.js";
import { Button, Card, Page } from "../../ui/layout.js";
import { Await, Empty, Notice } from "../../ui/states.js";
import { Ago, Chips, Facts, None } from "../../ui/text.js";
import { RecentEntries } from "../audit/recent-entries.js";
import { UserSessions } from "../sessions/user-sessions.js";
import { AccessCheck } from "./access-check.js";
import { BanDialog, DeleteUserDialog, EditUserDialog, PasswordDialog, UnbanDialog } from "./user-dialogs.js";

const dialogs = {
  edit: EditUserDialog,
  password: PasswordDialog,
  ban: BanDialog,
  unban: UnbanDialog,
  remove: DeleteUserDialog,
};

function History({ user: { username } }: { user: User }) {
  const entries = useApi<List<AuditEntry>>(withQuery("/audit", { target: username, limit: 5 }));
  const links = (
    <>
      <a href={href("audit", { target: username })}>All about them</a>
      <a href={href("audit", { actor: username })}>All by them</a>
    </>
  );
  return (
    <Card title="History" actions={links}>
      <RecentEntries entries={entries} />
    </Card>
  );
}

const Profile = ({ user }: { user: User }) => (
  <Card title="Profile">
    <Facts
      facts={{
        "E-mail": user.email ?? <None />,
        Roles: <Chips items={user.roles} />,
        "Own permissions": <Chips items={user.permissions} code />,
        Password: user.hasPassword ? "Set" : <None />,
        Created: fullTime(user.createdAt),
        Changed: <Ago time={user.updatedAt} />,
        Id: <code>{user.id}</code>,
      }}
    />
  </Card>
);

export function UserPage({ id }: { id: string }) {
  const { may } = useCaller();
  const loaded = useApi<User>(path`/users/${id}`);
  const [open, setOpen] = useState<keyof typeof dialogs>();
  const isGone = hasStatus(loaded.error, 404);
  const user = isGone ? undefined : loaded.data;
  const OpenDialog = open && dialogs[open];
  const opener = (dialog: keyof typeof dialogs, label: string, kind = "") =>
    may.writeUsers && (
      <Button kind={kind} onClick={() => setOpen(dialog)}>
        {label}
      </Button>
    );
  const actions = user && (
    <>
      {opener("edit", "Edit")}
      {opener("password", "Reset password")}
      {user.ban ? opener("unban", "Lift ban") : opener("ban", "Ban", "danger")}
      {opener("remove", "Delete", "danger")}
    </>
  );
  const back = (
    <a class="back" href={href("users")}>
      <Icon name="back" />
      All users
    </a>
  );
  const details = (user: User) => (
    <>
      {user.ban && (
        <Notice tone="warn" action={opener("ban", "Change", "small")}>
          <strong>Banned {user.ban.until ? `until ${fullTime(user.ban.until)}` : "without an end"}.</strong>{" "}
          {user.ban.reason}
        </Notice>
      )}
      <div class="columns">
        <Profile user={user} />
        {may.explain && <AccessCheck user={user} />}
      </div>
      {may.readSessions && <UserSessions key={`sessions ${user.version}`} user={user} />}
      {may.readAudit && <History key={`history ${user.version}`} user={user} />}
      {OpenDialog && <OpenDialog user={user} reload={loaded.reload} onClose={() => setOpen(undefined)} />}
    </>
  );
  return (
    <Page title={user?.username ?? "User"} lead={user?.name} above={back} actions={actions}>
      {isGone ? (
        <Empty title="There is no such user">They may have been deleted.</Empty>
      ) : (
        <Await on={loaded}>{details}</Await>
      )}
    </Page>
  );
}
