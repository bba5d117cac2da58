import { Card } from "../../ui/layout.js";

const meanings = {
  "GET,PUT /a/** = …": "Methods are optional. * is one segment, ** any number.",
  anon: "Anyone, signed in or not.",
  authc: "Anyone who has signed in.",
  "roles[a, b]": "Holds all of these roles.",
  "perms[doc:edit:{id}]": "Holds the permission. {id} comes from the path.",
  "# note": "A comment.",
};

export const SyntaxHelp = () => (
  <Card title="How to write a rule">
    <dl class="syntax">
      {Object.entries(meanings).map(([form, meaning]) => (
        <div key={form}>
          <dt>
            <code>{form}</code>
          </dt>
          <dd>{meaning}</dd>
        </div>
      ))}
    </dl>
  </Card>
);
