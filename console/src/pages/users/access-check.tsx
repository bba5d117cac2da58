import { useState } from "preact/hooks";
import type { User } from "../../api/types.js";
import { Field } from "../../ui/fields.js";
import { Card, Switch } from "../../ui/layout.js";
import { Question, RequestFields, requestIn } from "../rules/question.js";

const kinds = [
  ["permission", "Permission"],
  ["request", "Request"],
] as const;

export function AccessCheck({ user: { username, version } }: { user: User }) {
  const [kind, setKind] = useState<(typeof kinds)[number][0]>("permission");
  return (
    <Card
      title="Why allowed or refused?"
      actions={<Switch label="What to check" choices={kinds} value={kind} onChange={setKind} />}
    >
      <Question
        key={`${kind} ${version}`}
        route="/explain"
        submit="Explain"
        given={{ username }}
        read={(entries) =>
          kind === "request" ? { request: requestIn(entries) } : { permission: entries.text("permission") }
        }
      >
        {kind === "request" ? (
          <RequestFields />
        ) : (
          <Field label="Permission" name="permission" class="mono" placeholder="doc:edit:42" required />
        )}
      </Question>
    </Card>
  );
}
