import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { hasStatus } from "../api/http.js";
import { useAction } from "../state/loading.js";
import { type Entries, submitted } from "./fields.js";
import { Button } from "./layout.js";
import { Failure, Notice } from "./states.js";

interface DialogProps {
  labelledBy: string;
  kind?: string;
  /** Without it, Escape does not close the dialog. */
  onDismiss?: (() => void) | undefined;
  children: ComponentChildren;
}

export function Dialog({ labelledBy, kind, onDismiss, children }: DialogProps) {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const opener = document.activeElement;
    element.current?.showModal();
    return () =>
      queueMicrotask(() => {
        if (document.activeElement !== document.body) return;
        (opener instanceof HTMLElement && opener.isConnected ? opener : document.querySelector("main"))?.focus();
      });
  }, []);
  return (
    <dialog
      ref={element}
      class={kind}
      aria-labelledby={labelledBy}
      // The "close" event comes late, and would dismiss a dialog that was opened again meanwhile.
      onCancel={(event) => {
        event.preventDefault();
        onDismiss?.();
      }}
      // Browsers honour a second Escape whatever the page says.
      onClose={() => (onDismiss ? onDismiss() : element.current?.showModal())}
    >
      {children}
    </dialog>
  );
}

interface FormDialogProps {
  title: string;
  submit: string;
  danger?: boolean;
  /** The dialog closes when this succeeds, and shows the failure beside what was typed when it does not. */
  onSubmit: (entries: Entries) => Promise<unknown>;
  onClose: () => void;
  /** Reads the record again, after another editor has changed it. */
  onStale?: (() => void) | undefined;
  children: ComponentChildren;
}

export function FormDialog({ title, submit, danger, onSubmit, onClose, onStale, children }: FormDialogProps) {
  const id = useId();
  const action = useAction();
  const form = useRef<HTMLFormElement>(null);
  // A long form would hide its failure below the fold.
  useLayoutEffect(() => {
    if (action.error) form.current?.querySelector(":scope > [role=alert]")?.scrollIntoView({ block: "nearest" });
  }, [action.error]);
  const loadTheirs = () => {
    action.clear();
    onStale?.();
  };
  return (
    <Dialog labelledBy={id} onDismiss={action.busy ? undefined : onClose}>
      <form ref={form} onSubmit={submitted((entries) => action.run(() => onSubmit(entries).then(onClose)))}>
        <h2 id={id}>{title}</h2>
        <div class="dialog-body">{children}</div>
        {onStale && hasStatus(action.error, 412) ? (
          <Notice
            tone="bad"
            action={
              <Button kind="small" onClick={loadTheirs}>
                Load their version
              </Button>
            }
          >
            Someone else changed this while you had it open, so nothing was done.
          </Notice>
        ) : (
          <Failure error={action.error} />
        )}
        <div class="actions">
          <Button onClick={onClose} inactive={action.busy}>
            Cancel
          </Button>
          <button type="submit" class={danger ? "destroy" : "primary"} aria-disabled={action.busy}>
            {submit}
          </button>
        </div>
      </form>
    </Dialog>
  );
}
