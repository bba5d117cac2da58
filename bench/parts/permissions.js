import { createMongoAbility } from "@casl/ability";
import { newEnforcer, newModelFromString } from "casbin";
import shiroTrie from "shiro-trie";
import { createSecurity } from "../../dist/index.js";
import { figure, goal, rate, table } from "../lib/figures.js";
import { race } from "../lib/micro.js";
import { range, ratios, shuffled } from "../lib/stats.js";

const actions = ["read", "edit", "create", "delete", "share"];

const model = `
[request_definition]
r = obj, act
[policy_definition]
p = obj, act
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.obj == p.obj && r.act == p.act`;

/** The engine keeps one copy of each literal in a program, as it does of each property name. */
const literal = (text) => Object.keys({ [text]: true })[0];

const grantOf = (resource, action) => ({
  resource: literal(resource),
  action: literal(action),
  text: literal(`${resource}:${action}`),
});

async function subjectWith(permissions) {
  const account = { id: "1", username: "user", permissions };
  const realm = { name: "local", supports: () => true, authenticate: () => account };
  const security = await createSecurity({ realms: [realm] });
  return (await security.login({}).finally(security.close)).subject;
}

/** Half of the questions are granted. The others name a granted resource with another action, or an unknown resource. */
function questionsAbout(grants) {
  const spread = shuffled(grants);
  const questions = range(500, (index) => {
    const grant = spread[index % spread.length];
    return [grant, index % 2 ? grantOf(grant.resource, "approve") : grantOf(`other${grant.resource}`, grant.action)];
  });
  return shuffled(questions.flat());
}

async function raceCasbin(grants, questions) {
  const enforcer = await newEnforcer(newModelFromString(model));
  await enforcer.addPolicies(grants.map(({ resource, action }) => [resource, action]));
  // It takes milliseconds a question with many grants, so it gets fewer.
  const few = questions.slice(0, 10);
  const expected = few.filter((question) => grants.includes(question)).length;
  const casbin = (batch) =>
    batch.reduce((sum, { resource, action }) => sum + enforcer.enforceSync(resource, action), 0);
  return race({ casbin }, { batch: () => few, expected, rounds: 7 });
}

async function measure(count) {
  const grants = range(count, (index) => grantOf(`resource${Math.floor(index / 5)}`, actions[index % 5]));
  const texts = grants.map(({ text }) => text);
  const subject = await subjectWith(texts);
  const ability = createMongoAbility(grants.map(({ resource, action }) => ({ action, subject: resource })));
  const trie = shiroTrie.newTrie().add(texts);
  const questions = questionsAbout(grants);
  const options = { batch: () => questions, expected: 500 };

  const constant = await race(
    {
      Otemon: (batch) => batch.reduce((sum, { text }) => sum + subject.isPermitted(text), 0),
      CASL: (batch) => batch.reduce((sum, { resource, action }) => sum + ability.can(action, resource), 0),
      "shiro-trie": (batch) => batch.reduce((sum, { text }) => sum + trie.check(text), 0),
    },
    options,
  );
  let id = 100_000;
  const built = await race(
    {
      Otemon: (batch) => batch.reduce((sum, { text }) => sum + subject.isPermitted(`${text}:${id++}`), 0),
      "shiro-trie": (batch) => batch.reduce((sum, { text }) => sum + trie.check(`${text}:${id++}`), 0),
    },
    options,
  );
  return { constant: { ...constant, ...(await raceCasbin(grants, questions)) }, built };
}

export default async function () {
  const columns = ["Otemon", "CASL", "shiro-trie", "casbin"];
  const cells = (rates) => columns.map((name) => (rates[name] ? rate(rates[name]) : ""));
  const [goals, rows] = [[], []];
  for (const count of [10, 1000, 10_000]) {
    const { constant, built } = await measure(count);
    const size = `${figure(count)} grants`;
    goals.push(
      goal(`Constant permission, ${size}, against CASL`, ratios(constant.Otemon, constant.CASL), { atLeast: 1 }),
      goal(`Permission with a new id, ${size}, against shiro-trie`, ratios(built.Otemon, built["shiro-trie"]), {
        atLeast: 2,
      }),
    );
    rows.push([`${size}, constant`, ...cells(constant)], [`${size}, new id`, ...cells(built)]);
  }
  return { goals, tables: [table(["Checks a second", ...columns], rows)] };
}
