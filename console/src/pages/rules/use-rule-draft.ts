import { useEffect, useState } from "preact/hooks";
import { api } from "../../api/admin.js";
import { hasStatus } from "../../api/http.js";
import type { RuleProblem, RuleSet } from "../../api/types.js";
import { useSettled } from "../../state/loading.js";
import { type Draft, keepDraft, readDraft } from "../../state/rule-draft.js";
import { useCaller } from "../../state/session.js";

export const linesOf = (text: string): string[] => (text.trim() === "" ? [] : text.replace(/\n$/, "").split("\n"));

interface Check {
  readonly text: string;
  readonly problems: readonly RuleProblem[];
  readonly error?: unknown;
}

/** The server's opinion of the text, once typing has paused. */
function useCheck(text: string | undefined): Check | undefined {
  const settled = useSettled(text, 300);
  const [check, setCheck] = useState<Check>();
  useEffect(() => {
    if (settled === undefined) return setCheck(undefined);
    let wanted = true;
    api<Pick<Check, "problems">>("POST", "/rules/check", { body: { rules: linesOf(settled) } }).then(
      ({ problems }) => wanted && setCheck({ text: settled, problems }),
      (error: unknown) => wanted && setCheck({ text: settled, problems: [], error }),
    );
    return () => {
      wanted = false;
    };
  }, [settled]);
  return text === undefined ? undefined : check;
}

/** The saved rules, and a draft over them that outlasts a reload, a visit to another page and the session. */
export function useRuleDraft(loaded: RuleSet) {
  const me = useCaller();
  const [saved, setSaved] = useState(loaded);
  const mayEdit = saved.editable && me.may.writeRules;
  const savedLines = saved.editable ? (saved.rules ?? []) : saved.inForce;
  const savedText = savedLines.join("\n");
  const [kept, setKept] = useState(() => readDraft(me));
  const draft = mayEdit && kept?.text !== savedText ? kept : undefined;
  const check = useCheck(draft?.text);

  function setDraft(next: Draft | undefined) {
    setKept(next);
    keepDraft(me, next);
  }

  return {
    saved,
    savedLines,
    mayEdit,
    draft,
    check,
    text: draft?.text ?? savedText,
    problems: check?.problems ?? (saved.editable ? saved.problems : []),
    /** Someone else has saved since the draft was begun. */
    isBehind: draft !== undefined && draft.version !== saved.version,
    edit: (text: string) => setDraft(text === savedText ? undefined : { text, version: (draft ?? saved).version }),
    discard: () => setDraft(undefined),
    /** Gives false, and loads the newer rules, if there are any beyond those on show. */
    async save(): Promise<boolean> {
      const body = { rules: linesOf(draft?.text ?? savedText) };
      try {
        setSaved(await api<RuleSet>("PUT", "/rules", { body, version: saved.version }));
        setDraft(undefined);
        return true;
      } catch (error) {
        if (!hasStatus(error, 412)) throw error;
        setSaved(await api<RuleSet>("GET", "/rules"));
        return false;
      }
    },
  };
}
