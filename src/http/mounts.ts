import type { RuleSet } from "../access/index.js";
import type { Subject } from "../security/subject.js";
import { type Answers, admit } from "./admission.js";
import type { Verdict } from "./guard.js";
import type { Visit } from "./visit.js";

interface Survey {
  /** The literal first segments of the rules' patterns, in lower case. */
  readonly starts: ReadonlySet<string>;
  hasWarned: boolean;
}

const surveys = new WeakMap<RuleSet<Subject>, Survey>();

function surveyOf(rules: RuleSet<Subject>): Survey {
  let survey = surveys.get(rules);
  if (!survey) {
    const starts = rules.lines.flatMap(
      (line) => /^[^/]*\/([^/*?{\s=]+)(?:[/\s=])/.exec(line)?.[1]?.toLowerCase() ?? [],
    );
    survey = { starts: new Set(starts), hasWarned: false };
    surveys.set(rules, survey);
  }
  return survey;
}

/**
 * Rules see the whole path. If none names the prefix under which the guard is mounted, their author may have left it
 * out, and `/admin/**` would then guard nothing. So a request must also pass the rules without the prefix.
 */
export function admitMounted(visit: Visit, mount: string, answers: Answers<Verdict>): Verdict | Promise<Verdict> {
  const { internals } = visit.guard;
  const survey = surveyOf(internals.rules());
  const end = mount.indexOf("/", 1);
  const start = mount.slice(1, end < 0 ? undefined : end).toLowerCase();
  if (survey.starts.size === 0 || survey.starts.has(start)) return admit(visit, answers);
  if (!survey.hasWarned) {
    survey.hasWarned = true;
    internals.settings.logger.warn(
      { mount },
      "no rule names the prefix under which the guard is mounted, so requests must pass the rules with it and without it",
    );
  }
  return admit<Verdict | Promise<Verdict>>(visit, {
    ...answers,
    async allowed() {
      try {
        const below = visit.localTarget.slice(mount.length).replace(/^\/?/, "/");
        const match = internals.rules().match(visit.method, below);
        const decision = await match.decide(visit, visit.subject);
        return decision.allowed || decision.rule === null ? undefined : await answers.refused(visit, match, decision);
      } catch (error) {
        return answers.failed(visit, visit.guard.refusals.problemOf(visit, error));
      }
    },
  }) as Verdict | Promise<Verdict>;
}
