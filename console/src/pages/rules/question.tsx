import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Verdict } from "../../api/types.js";
import { useApi } from "../../state/loading.js";
import { type Entries, Field, Select, submitted } from "../../ui/fields.js";
import { sentence } from "../../ui/format.js";
import { Icon } from "../../ui/icon.js";
import { Failure } from "../../ui/states.js";
import { Chips, Facts, Name, None } from "../../ui/text.js";

const methods = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"].map((name) => [name, name] as const);
const schemes = ["https", "http"].map((name) => [name, name] as const);

export const RequestFields = () => (
  <>
    <div class="request">
      <Select label="Method" name="method" choices={methods} />
      <Field label="Path" name="path" class="mono" placeholder="/docs/42" required />
    </div>
    <details>
      <summary>Address, scheme and port</summary>
      <div class="origin">
        <Field label="Client address" name="address" class="mono" placeholder="10.0.0.7" />
        <Select label="Scheme" name="scheme" choices={schemes} />
        <Field label="Port" name="port" type="number" min={1} max={65_535} />
      </div>
    </details>
  </>
);

export const requestIn = ({ text }: Entries) => ({
  method: text("method"),
  // Encoded as a browser would, but with dot segments left for the server to judge.
  path: text("path")
    .replace(/[?#].*/, "")
    .replace(/[^!-~]+/gu, encodeURIComponent),
  address: text("address") || undefined,
  scheme: text("scheme"),
  port: Number(text("port")) || undefined,
});

function Answer({ verdict }: { verdict: Verdict }) {
  const { allowed, reason, status, rule, principal, holds } = verdict;
  return (
    <div class={allowed ? "verdict good" : "verdict bad"}>
      <strong>
        <Icon name={allowed ? "check" : "cross"} />
        {allowed ? "Allowed" : "Refused"}
        {!allowed && status && ` with ${status}`}
      </strong>
      <p>{sentence(reason)}</p>
      <Facts
        facts={{
          As: principal ? <Name>{principal.username}</Name> : "A guest",
          Rule: rule === null ? <None /> : rule && <code>{rule}</code>,
          Roles: principal && <Chips items={holds.roles} most={12} />,
          Holds: principal && !allowed && <Chips items={holds.permissions} code most={12} />,
        }}
      />
    </div>
  );
}

interface QuestionProps {
  route: string;
  submit: string;
  /** Part of every question. When it changes, the last one is asked again. */
  given: object;
  /** Why nothing can be asked just now. */
  obstacle?: string | undefined;
  read: (entries: Entries) => object;
  children: ComponentChildren;
}

export function Question({ route, submit, given, obstacle, read, children }: QuestionProps) {
  const [asked, setAsked] = useState<object>();
  const answer = useApi<Verdict>(asked && !obstacle ? route : undefined, { ...given, ...asked });
  function ask(entries: Entries) {
    setAsked(read(entries));
    answer.reload();
  }
  return (
    <form class="question" onSubmit={submitted(ask)}>
      {children}
      <button type="submit">{submit}</button>
      <div role="status" aria-busy={answer.busy && !obstacle}>
        {asked && obstacle && <p class="soft">{obstacle}</p>}
        {!obstacle && <Failure error={answer.error} />}
        {!obstacle && !answer.error && answer.data && <Answer verdict={answer.data} />}
      </div>
    </form>
  );
}
