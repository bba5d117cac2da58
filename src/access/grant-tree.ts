import type { Parts } from "./permission-syntax.js";

export interface Grant {
  readonly text: string;
  /** Without the wildcards at its end, which add nothing: `doc:*:*` is `doc`. */
  readonly parts: Parts;
}

export function toGrant(text: string, parts: Parts): Grant {
  return { text, parts: parts.slice(0, parts.findLastIndex((part) => !part.includes("*")) + 1) };
}

/** Whether the grant's first `length` parts allow those of `asked`. */
export function allows(grant: Grant, asked: Parts, length = grant.parts.length): boolean {
  for (let index = 0; index < length; index++) {
    const held = grant.parts[index] as readonly string[];
    if (!held.includes("*") && !asked[index]?.every((value) => held.includes(value))) return false;
  }
  return true;
}

// A grant's alternatives are multiplied out up to this many branches. Beyond it, a part's alternatives share one
// node, so that ten parts of ten alternatives take dozens of nodes and not ten billion.
const mostBranches = 16;

/** Grants, indexed part by part, so that a check follows the asked permission and not the number of grants. */
export class GrantTree {
  /** The grants that end here. */
  #grants: Grant[] | undefined;
  #byValue: Map<string, GrantTree> | undefined;
  #wildcard: GrantTree | undefined;
  /** Shared nodes, under each of their alternatives, and under all of them joined by commas. */
  #shared: Map<string, GrantTree[]> | undefined;

  add(grant: Grant, depth = 0, branches = 1): void {
    const part = grant.parts[depth];
    if (part === undefined) {
      if (this.#grants) this.#grants.push(grant);
      else this.#grants = [grant];
    } else if (part.includes("*")) {
      this.#wildcard ??= new GrantTree();
      this.#wildcard.add(grant, depth + 1, branches);
    } else if (branches * part.length <= mostBranches) {
      for (const value of part) this.#child(value).add(grant, depth + 1, branches * part.length);
    } else {
      this.#sharedChild(part).add(grant, depth + 1, branches);
    }
  }

  #child(value: string): GrantTree {
    this.#byValue ??= new Map();
    const child = this.#byValue.get(value) ?? new GrantTree();
    this.#byValue.set(value, child);
    return child;
  }

  #sharedChild(part: readonly string[]): GrantTree {
    this.#shared ??= new Map();
    const key = part.toSorted().join(",");
    const known = this.#shared.get(key)?.[0];
    if (known) return known;
    const child = new GrantTree();
    for (const value of new Set([key, ...part])) {
      const nodes = this.#shared.get(value);
      if (nodes) nodes.push(child);
      else this.#shared.set(value, [child]);
    }
    return child;
  }

  /**
   * A grant that implies a permission. `values` holds one value of each of its parts. Where it has alternatives, or
   * values that hold commas, `whole` is all of it, and the grants that `values` leads to are checked against that.
   */
  find(values: readonly string[], whole: Parts | undefined, depth = 0): Grant | undefined {
    let found = whole ? this.#grants?.find((grant) => allows(grant, whole)) : this.#grants?.[0];
    if (found || depth === values.length) return found;
    const value = values[depth] as string;
    found = this.#byValue?.get(value)?.find(values, whole, depth + 1) ?? this.#wildcard?.find(values, whole, depth + 1);
    if (found || !this.#shared) return found;
    for (const child of this.#shared.get(value) ?? []) found ??= child.find(values, whole, depth + 1);
    return found;
  }
}
