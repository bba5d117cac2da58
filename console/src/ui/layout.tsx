import type { ComponentChildren } from "preact";
import { useEffect, useId } from "preact/hooks";
import { Icon, type IconName } from "./icon.js";

interface PageProps {
  title: string;
  lead?: ComponentChildren;
  above?: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function Page({ title, lead, above, actions, children }: PageProps) {
  useEffect(() => {
    document.title = `${title} · Otemon`;
  }, [title]);
  return (
    <>
      <div class="page-head">
        <div>
          {above}
          <h1>{title}</h1>
          {lead && <p>{lead}</p>}
        </div>
        {actions && <div class="actions">{actions}</div>}
      </div>
      {children}
    </>
  );
}

export function Card({ title, actions, children }: Pick<PageProps, "title" | "actions" | "children">) {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <div class="card-head">
        <h2 id={id}>{title}</h2>
        {actions && <div class="actions">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

interface ButtonProps {
  children: ComponentChildren;
  onClick?: (() => void) | undefined;
  kind?: string;
  icon?: IconName;
  /** What the button acts on, for those who cannot see its row. */
  of?: string;
  /** Unlike a disabled button it keeps the focus. */
  inactive?: boolean;
}

export const Button = ({ children, onClick, kind, icon, of, inactive }: ButtonProps) => (
  <button type="button" class={kind} aria-disabled={inactive || undefined} onClick={inactive ? undefined : onClick}>
    {icon && <Icon name={icon} />}
    {children}
    {of && <span class="unseen"> {of}</span>}
  </button>
);

interface SwitchProps<Value> {
  label: string;
  choices: readonly (readonly [Value, ComponentChildren])[];
  value: Value;
  onChange: (value: Value) => void;
}

export function Switch<Value>({ label, choices, value, onChange }: SwitchProps<Value>) {
  return (
    <fieldset class="switch" aria-label={label}>
      {choices.map(([choice, shown]) => (
        <button key={choice} type="button" aria-pressed={choice === value} onClick={() => onChange(choice)}>
          {shown}
        </button>
      ))}
    </fieldset>
  );
}
