import type { Caller } from "../api/types.js";
import { stored } from "./storage.js";

export interface Draft {
  readonly text: string;
  /** The saved version that the draft started from. */
  readonly version: number;
}

const shelf = stored("sessionStorage", "rule-draft");

export const accountOf = ({ principal }: Caller): string => JSON.stringify([principal?.realm, principal?.id]);

export function readDraft(owner: Caller): Draft | undefined {
  const kept: (Draft & { owner: string }) | null = JSON.parse(shelf.read() ?? "null");
  return kept?.owner === accountOf(owner) ? kept : undefined;
}

export function keepDraft(owner: Caller, draft: Draft | undefined): void {
  shelf.write(draft ? JSON.stringify({ ...draft, owner: accountOf(owner) }) : null);
}
