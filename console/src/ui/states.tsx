import type { ComponentChildren } from "preact";
import type { Loaded } from "../state/loading.js";
import { sentence } from "./format.js";
import { GateMark, Icon } from "./icon.js";
import type { Tone } from "./text.js";

interface NoticeProps {
  tone: Tone;
  children: ComponentChildren;
  action?: ComponentChildren;
}

export const Notice = ({ tone, children, action }: NoticeProps) => (
  <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
    <Icon name={tone === "good" ? "check" : "warning"} />
    <div>{children}</div>
    {action}
  </div>
);

export function Failure({ error, retry }: { error: unknown; retry?: () => void }) {
  if (!error) return null;
  const action = retry && (
    <button type="button" class="small" onClick={retry}>
      Try again
    </button>
  );
  return (
    <Notice tone="bad" action={action}>
      {sentence(error instanceof Error ? error.message : String(error))}
    </Notice>
  );
}

export const Empty = ({ title, children }: { title: string; children?: ComponentChildren }) => (
  <div class="empty">
    <GateMark />
    <strong>{title}</strong>
    <p>{children}</p>
  </div>
);

const Skeleton = () => (
  <div class="skeleton" role="status">
    <span class="unseen">Loading</span>
    <i />
    <i />
    <i />
  </div>
);

export function Await<Data>({ on, children }: { on: Loaded<Data>; children: (data: Data) => ComponentChildren }) {
  return (
    <>
      <Failure error={on.error} retry={on.reload} />
      {on.data === undefined ? !on.error && <Skeleton /> : children(on.data)}
    </>
  );
}
