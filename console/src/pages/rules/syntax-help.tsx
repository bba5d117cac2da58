import { Card } from "../../ui/layout.js";

const meanings = {
  "GET,PUT /a/** = …": "Methods are optional. * is one segment, ** any number.",
  anon: "Anyone, signed in or not.",
  authc: "Anyone who has signed in.",
  "roles[a, b] or anyRole[a, b]": "Holds all, or any, of these roles.",
  "perms[doc:edit:{id}]": "Holds the permission. {id} comes from the path.",
  "ip[10.0.0.0/8]": "Comes from one of these addresses.",
  "fresh[5m]": "Signed in within this time.",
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
