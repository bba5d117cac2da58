import { useId, useRef, useState } from "preact/hooks";
import type { ServiceAccount } from "../../api/types.js";
import { Dialog } from "../../ui/dialog.js";
import { Button } from "../../ui/layout.js";
import { Notice } from "../../ui/states.js";

export type WithSecret = ServiceAccount & { readonly secret: string };

function Copyable({ label, value }: { label: string; value: string }) {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const [outcome, setOutcome] = useState("");
  async function copy() {
    input.current?.select();
    try {
      await navigator.clipboard.writeText(value);
      setOutcome("Copied.");
    } catch {
      setOutcome("The browser does not allow copying here. It is selected, so copy it yourself.");
    }
  }
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="joined">
        <input id={id} ref={input} class="mono" value={value} readOnly />
        <Button of={label} onClick={copy}>
          Copy
        </Button>
      </div>
      <small role="status">{outcome}</small>
    </div>
  );
}

export function SecretDialog({ account, onClose }: { account: WithSecret; onClose: () => void }) {
  const id = useId();
  return (
    <Dialog labelledBy={id}>
      <div>
        <h2 id={id}>The secret of {account.name}</h2>
        <div class="dialog-body">
          <Notice tone="warn">Copy the secret now. It is not kept, and cannot be shown again.</Notice>
          <Copyable label="Client id" value={account.id} />
          <Copyable label="Client secret" value={account.secret} />
        </div>
        <div class="actions">
          <Button kind="primary" onClick={onClose}>
            I have stored it
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
