import { BoundedMap } from "../common/bounded-map.js";
import { OtemonError } from "../common/errors.js";
import { exceeds, limits, tooLarge } from "../common/limits.js";
import { Permission } from "./permission.js";
import { lowerCased, type Parts, parsePermission } from "./permission-syntax.js";

/** An asked permission, ready for `GrantTree.find`, with the last answer that it got. */
export interface Question {
  readonly values: readonly string[];
  readonly whole: Parts | undefined;
  /** The serial number of the set that gave `answer`. A number, so that no set is kept alive. */
  answeredBy: number;
  answer: boolean;
}

/** Throws `invalid_request` or `too_large`. */
export function askedParts(asked: string | Permission, caseSensitive: boolean): Parts {
  const parts = asked instanceof Permission ? asked.parts : parsePermission(asked);
  if (typeof parts !== "string") return caseSensitive ? parts : lowerCased(parts);
  if (typeof asked === "string" && exceeds(asked, limits.permission)) throw tooLarge("a permission", limits.permission);
  throw new OtemonError("invalid_request", parts);
}

const longestRemembered = 128;

/** The values of a short permission without alternatives, white space or a final colon: nearly all that are asked. */
function plainValues(text: string): string[] | undefined {
  if (text.length > longestRemembered) return undefined;
  const values: string[] = [];
  let start = 0;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit === 58) {
      values.push(text.slice(start, index));
      start = index + 1;
    } else if (unit === 44 || unit <= 32) return undefined;
  }
  if (start === text.length) return undefined;
  values.push(text.slice(start));
  return values;
}

/** Reads asked permissions and remembers those that recur. All sets share one, so memory does not grow with users. */
export class Questions {
  readonly #caseSensitive: boolean;
  readonly #known = new BoundedMap<string | Permission, Question>(32_768);
  #misses = 0;

  constructor(caseSensitive: boolean) {
    this.#caseSensitive = caseSensitive;
  }

  /** Throws `invalid_request` or `too_large`. */
  get(asked: string | Permission): Question {
    return (typeof asked === "string" && this.#known.get(asked)) || this.#read(asked);
  }

  #read(asked: string | Permission): Question {
    if (typeof asked !== "string") return this.#parse(asked);
    const plain = plainValues(asked);
    const values = this.#caseSensitive ? plain : plain?.map((value) => value.toLowerCase());
    const question = values ? { values, whole: undefined, answeredBy: 0, answer: false } : this.#parse(asked);
    // Text with an id in it seldom recurs, and storing it costs more than reading it. So only a sample of the misses
    // is stored, which soon takes in whatever is asked often.
    this.#misses = (this.#misses + 1) % 61;
    if (this.#misses === 0 && asked.length <= longestRemembered) this.#known.set(asked, question);
    return question;
  }

  #parse(asked: string | Permission): Question {
    const whole = askedParts(asked, this.#caseSensitive);
    return { values: whole.map((part) => part[0] as string), whole, answeredBy: 0, answer: false };
  }
}
