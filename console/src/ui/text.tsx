import type { ComponentChildren } from "preact";
import { fromNow, fullTime } from "./format.js";

export type Tone = "good" | "bad" | "warn" | "info" | "plain";

export const Badge = ({ tone, children }: { tone: Tone; children: ComponentChildren }) => (
  <span class={`badge ${tone}`}>{children}</span>
);

export const None = ({ children = "None" }: { children?: ComponentChildren }) => <span class="soft">{children}</span>;

/** Someone else's text, kept from turning the direction of ours. */
export const Name = ({ children }: { children: string }) => <bdi class="name">{children}</bdi>;

export const Ago = ({ time }: { time: string }) => (
  <time dateTime={time} title={fullTime(time)}>
    {fromNow(time)}
  </time>
);

export function Chips({ items, code, most = 200 }: { items: readonly string[]; code?: boolean; most?: number }) {
  if (items.length === 0) return <None />;
  return (
    <ul class={code ? "chips code" : "chips"}>
      {items.slice(0, most).map((item) => (
        <li key={item}>{item}</li>
      ))}
      {items.length > most && <li class="more">+{items.length - most} more</li>}
    </ul>
  );
}

export const Facts = ({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }) => (
  <dl class="facts">
    {Object.entries(facts).map(
      ([term, value]) =>
        value && (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{value}</dd>
          </div>
        ),
    )}
  </dl>
);

const avatarHues = 5;

export function Avatar({ name }: { name: string }) {
  const letters = [...name];
  const hue = letters.reduce((sum, letter) => sum + (letter.codePointAt(0) ?? 0), 0) % avatarHues;
  return <span class={`avatar hue-${hue}`} data-letter={letters[0]?.toUpperCase()} aria-hidden="true" />;
}
