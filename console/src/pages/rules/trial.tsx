import { useId, useState } from "preact/hooks";
import { withQuery } from "../../api/http.js";
import type { List, User } from "../../api/types.js";
import { useApi, useSettled } from "../../state/loading.js";
import { useCaller } from "../../state/session.js";
import { Field } from "../../ui/fields.js";
import { Card } from "../../ui/layout.js";
import { Question, RequestFields, requestIn } from "./question.js";

function UserField() {
  const { may } = useCaller();
  const id = useId();
  const [typed, setTyped] = useState("");
  const search = useSettled(typed);
  const found = useApi<List<User>>(may.readUsers && search ? withQuery("/users", { search, limit: 8 }) : undefined);
  return (
    <>
      <Field
        label="As user"
        name="username"
        placeholder="A guest"
        list={id}
        onInput={(event) => setTyped(event.currentTarget.value)}
      />
      <datalist id={id}>
        {found.data?.items.map(({ id, username }) => (
          <option key={id} value={username} />
        ))}
      </datalist>
    </>
  );
}

/** Without a draft it asks the rules in force. */
export function Trial({ draft, obstacle }: { draft: readonly string[] | undefined; obstacle: string | undefined }) {
  return (
    <Card title="Try a request">
      <Question
        route={draft ? "/rules/try" : "/explain"}
        submit={draft ? "Try the draft" : "Try"}
        given={{ rules: draft }}
        obstacle={obstacle}
        read={(entries) => ({ username: entries.text("username") || undefined, request: requestIn(entries) })}
      >
        <UserField />
        <RequestFields />
      </Question>
    </Card>
  );
}
