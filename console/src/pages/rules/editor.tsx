import type { RefObject } from "preact";
import type { RuleProblem } from "../../api/types.js";
import { Icon } from "../../ui/icon.js";

const example = `# The first rule that matches decides.
/public/**     = anon
PUT /docs/{id} = authc, perms[doc:edit:{id}]
/**            = authc`;

/** Colour only: the server alone says what a line means. */
function coloured(line: string) {
  if (/^\s*[#;]/.test(line)) return <span class="comment">{line}</span>;
  const [, methods, pattern, filters = ""] = /^([^/=]*)([^=]*)(.*)$/s.exec(line) ?? [];
  return (
    <>
      <span class="method">{methods}</span>
      {pattern}
      {filters.split(/(\[[^\]]*\]?)/).map((part, index) => (
        <span key={index} class={index % 2 ? "argument" : "filter"}>
          {part}
        </span>
      ))}
    </>
  );
}

interface EditorProps {
  text: string;
  problems: readonly RuleProblem[];
  field: RefObject<HTMLTextAreaElement | null>;
  onChange: ((text: string) => void) | undefined;
}

/** An ordinary text area over a coloured copy of its lines, which wraps alike and sets the height. */
export function Editor({ text, problems, field, onChange }: EditorProps) {
  const marks = new Map<number, string>();
  for (const { line, severity } of problems) if (marks.get(line) !== "error") marks.set(line, severity);
  return (
    <div class="editor">
      <div class="lines" aria-hidden="true">
        {text.split("\n").map((line, index) => (
          <div key={index} class={marks.get(index + 1)}>
            {coloured(line)}
          </div>
        ))}
      </div>
      <textarea
        ref={field}
        aria-label="Rules, one on each line"
        aria-invalid={problems.some(({ severity }) => severity === "error")}
        placeholder={onChange && example}
        value={text}
        readOnly={!onChange}
        onInput={(event) => onChange?.(event.currentTarget.value)}
        autocomplete="off"
        autocapitalize="none"
        spellcheck={false}
      />
    </div>
  );
}

export function Problems({ problems, field }: Pick<EditorProps, "problems" | "field">) {
  function select(line: number) {
    const area = field.current;
    if (!area) return;
    const lines = area.value.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
    area.focus({ preventScroll: true });
    area.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    area.previousElementSibling?.children[line - 1]?.scrollIntoView({ block: "center" });
  }
  return (
    <ul class="problems" aria-label="Problems">
      {problems.map(({ line, severity, message }) => (
        <li key={`${line} ${message}`} class={severity}>
          <Icon name={severity === "error" ? "cross" : "warning"} />
          {line > 0 && (
            <button type="button" class="link" onClick={() => select(line)}>
              Line {line}
            </button>
          )}
          <span>
            <span class="unseen">{severity}: </span>
            {message}
          </span>
        </li>
      ))}
    </ul>
  );
}
