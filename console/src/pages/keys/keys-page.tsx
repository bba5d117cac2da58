import { useState } from "preact/hooks";
import { api } from "../../api/admin.js";
import { path } from "../../api/http.js";
import type { Key, List } from "../../api/types.js";
import { useApi } from "../../state/loading.js";
import { useCaller } from "../../state/session.js";
import { FormDialog } from "../../ui/dialog.js";
import { Button, Page } from "../../ui/layout.js";
import { Empty } from "../../ui/states.js";
import { Table } from "../../ui/table.js";
import { Ago, Badge } from "../../ui/text.js";
import { toast } from "../../ui/toast.js";

const statuses = {
  next: <Badge tone="info">Next</Badge>,
  current: <Badge tone="good">Signing</Badge>,
  retired: <Badge tone="plain">Retired</Badge>,
};

const columns = {
  "Key id": ({ id }: Key) => <code>{id}</code>,
  Status: ({ status }: Key) => statuses[status],
  Algorithm: ({ algorithm }: Key) => algorithm,
  "Private key": ({ encrypted }: Key) => (encrypted ? "Encrypted" : "Not encrypted"),
  "Signs from": ({ activeAt }: Key) => <Ago time={activeAt} />,
};

export function KeysPage() {
  const { may } = useCaller();
  const keys = useApi<List<Key>>("/keys");
  const [open, setOpen] = useState<Key | "rotate">();
  const close = () => setOpen(undefined);
  async function change(method: string, route: string, done: string) {
    await api(method, route);
    toast(done);
    keys.reload();
  }
  const withdrawButton = (key: Key) => (
    <Button kind="small danger" of={key.id} onClick={() => setOpen(key)}>
      Withdraw
    </Button>
  );
  return (
    <Page
      title="Keys"
      lead="The keys that sign access tokens. A retired key still verifies the tokens that it signed."
      actions={
        may.writeKeys && (
          <Button kind="primary" onClick={() => setOpen("rotate")}>
            Rotate now
          </Button>
        )
      }
    >
      <div class="card">
        <Table
          label="Signing keys"
          list={keys}
          keyOf={({ id }) => id}
          columns={columns}
          actions={may.writeKeys && withdrawButton}
          empty={
            <Empty title="No stored keys">This service uses opaque tokens, or a key from its configuration.</Empty>
          }
        />
      </div>
      {open === "rotate" && (
        <FormDialog
          title="Rotate the signing key?"
          submit="Rotate"
          onSubmit={() => change("POST", "/keys/rotate", "Rotated the key")}
          onClose={close}
        >
          <p>New tokens are signed with a new key. Those signed with the present one keep working.</p>
        </FormDialog>
      )}
      {typeof open === "object" && (
        <FormDialog
          title="Withdraw this key?"
          submit="Withdraw key"
          danger
          onSubmit={() => change("DELETE", path`/keys/${open.id}`, "Withdrew the key")}
          onClose={close}
        >
          <p>
            Tokens signed with <code>{open.id}</code> are refused from now on. Their sessions can still refresh. Do this
            if the key may have leaked.
          </p>
        </FormDialog>
      )}
    </Page>
  );
}
