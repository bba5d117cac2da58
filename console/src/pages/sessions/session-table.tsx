import { useState } from "preact/hooks";
import { api } from "../../api/admin.js";
import { hasStatus, path } from "../../api/http.js";
import type { List, Session } from "../../api/types.js";
import type { Loaded } from "../../state/loading.js";
import { href } from "../../state/route.js";
import { useCaller } from "../../state/session.js";
import { FormDialog } from "../../ui/dialog.js";
import { Button } from "../../ui/layout.js";
import { Empty, Notice } from "../../ui/states.js";
import { Table } from "../../ui/table.js";
import { Ago, Avatar, Badge, Name, None } from "../../ui/text.js";
import { toast } from "../../ui/toast.js";

const directoryRealm = "local";

function Owner({ principal: { realm, id, username } }: Pick<Session, "principal">) {
  const { may } = useCaller();
  const name = <Name>{username}</Name>;
  return (
    <div class="person">
      <Avatar name={username} />
      <div>
        {realm === directoryRealm && may.readUsers ? <a href={href(path`users/${id}`)}>{name}</a> : name}
        {realm !== directoryRealm && <small>{realm} realm</small>}
      </div>
    </div>
  );
}

const columns = {
  Device: ({ device, current, rememberMe }: Session) => (
    <span>
      {device ?? <None>Unnamed</None>} {current && <Badge tone="info">You</Badge>}{" "}
      {rememberMe && <Badge tone="plain">Remembered</Badge>}
    </span>
  ),
  Address: ({ address }: Session) => (address ? <code>{address}</code> : <None>Unknown</None>),
  Started: ({ createdAt }: Session) => <Ago time={createdAt} />,
  "Last seen": ({ lastSeenAt }: Session) => <Ago time={lastSeenAt} />,
  Ends: ({ endsAt }: Session) => <Ago time={endsAt} />,
};

const withOwner = { Account: ({ principal }: Session) => <Owner principal={principal} />, ...columns };

export function SessionTable({ sessions, ofOneUser }: { sessions: Loaded<List<Session>>; ofOneUser?: boolean }) {
  const { may } = useCaller();
  const [chosen, setChosen] = useState<Session>();
  async function kick({ id }: Session) {
    await api("DELETE", path`/sessions/${id}`).catch((error: unknown) => {
      // It has ended by itself, which is what was wanted.
      if (!hasStatus(error, 404)) throw error;
    });
    toast("The session has ended");
    sessions.reload();
  }
  const kickButton = (session: Session) => (
    <Button kind="small danger" of={session.principal.username} onClick={() => setChosen(session)}>
      Kick out
    </Button>
  );
  return (
    <>
      <Table
        label="Sessions"
        list={sessions}
        keyOf={({ id }) => id}
        columns={ofOneUser ? columns : withOwner}
        actions={may.writeSessions && kickButton}
        empty={<Empty title="No live sessions">One appears here at each login.</Empty>}
      />
      {chosen && (
        <FormDialog
          title="End this session?"
          submit="Kick out"
          danger
          onSubmit={() => kick(chosen)}
          onClose={() => setChosen(undefined)}
        >
          <p>
            This session of <Name>{chosen.principal.username}</Name> ends on every node within a second. They can sign
            in again.
          </p>
          {chosen.current && <Notice tone="warn">This is the session that you are using.</Notice>}
        </FormDialog>
      )}
    </>
  );
}
