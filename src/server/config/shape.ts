import { isMap, isScalar, isSeq, type Node } from "yaml";
import { OtemonError } from "../../common/errors.js";
import { suggestion } from "../../common/options.js";
import { durationMs } from "../../common/time.js";

/** A place in the settings: a node of the file, or a flag or variable dressed as one. */
export interface Place {
  /** Such as `tokens.lifetime`. */
  readonly name: string;
  readonly node: Node | undefined;
  readonly line: number;
  /** The scalar as it was typed, with its variables filled in. */
  text(): string;
  entries(): [key: string, value: Place][];
  items(): Place[];
  refuse(reason: string): never;
}

/** The setting decides its value's type, not YAML, so that a secret such as `0123` or `1e5` stays as it was typed. */
export type Shape<T> = (place: Place) => T;

export type Read<Fields extends Record<string, Shape<unknown>>> = { [Key in keyof Fields]?: ReturnType<Fields[Key]> };

export const text: Shape<string> = (place) => place.text() || place.refuse(`${place.name} is empty`);

export const integer =
  (least: number, most = Number.MAX_SAFE_INTEGER): Shape<number> =>
  (place) => {
    const value = /^\d+$/.test(place.text().trim()) ? Number(place.text()) : Number.NaN;
    if (value >= least && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    return place.refuse(`${place.name} must be a whole number ${range}`);
  };

function truthOf(place: Place): boolean | undefined {
  const word = place.text().trim();
  return /^(true|yes|on)$/i.test(word) ? true : /^(false|no|off)$/i.test(word) ? false : undefined;
}

export const yesOrNo: Shape<boolean> = (place) => truthOf(place) ?? place.refuse(`${place.name} must be true or false`);

/** The setting within `place` that a message starts with. */
function placeNamed(place: Place, message: string): Place {
  const inner = isMap(place.node) ? place.entries().map(([, each]) => each) : isSeq(place.node) ? place.items() : [];
  const named = inner.find(({ name }) => message.startsWith(name) && !/\w/.test(message.charAt(name.length)));
  return named ? placeNamed(named, message) : place;
}

/** Hands the value to the code that will use it, and gives that code's refusal a line. */
export const checked =
  <T, Result>(shape: Shape<T>, use: (value: T, name: string) => Result): Shape<Result> =>
  (place) => {
    const value = shape(place);
    try {
      return use(value, place.name);
    } catch (error) {
      if (error instanceof OtemonError) placeNamed(place, error.message).refuse(error.message);
      throw error;
    }
  };

export const duration: Shape<string> = checked(text, (value, name) => {
  durationMs(value, name);
  return value;
});

export const oneOf =
  <const Word extends string>(...words: Word[]): Shape<Word> =>
  (place) => {
    const typed = place.text().trim();
    const word = words.find((each) => each.toLowerCase() === typed.toLowerCase());
    return word ?? place.refuse(`${place.name} has an unknown value${suggestion(typed, words)}`);
  };

/** A lone value is a list of one. */
export const listOf =
  <T>(item: Shape<T>): Shape<T[]> =>
  (place) =>
    isSeq(place.node) ? place.items().map(item) : [item(place)];

export const texts = listOf(text);

export const mapOf =
  <T>(value: Shape<T>): Shape<Record<string, T>> =>
  (place) =>
    Object.fromEntries(place.entries().map(([key, each]) => [key, value(each)]));

export const orFalse =
  <T>(shape: Shape<T>): Shape<T | false> =>
  (place) =>
    isScalar(place.node) && truthOf(place) === false ? false : shape(place);

export const scalarOr =
  <A, B>(scalar: Shape<A>, collection: Shape<B>): Shape<A | B> =>
  (place) =>
    isMap(place.node) || isSeq(place.node) ? collection(place) : scalar(place);

export function section<Fields extends Record<string, Shape<unknown>>, Needed extends keyof Fields & string = never>(
  fields: Fields,
  needed: readonly Needed[] = [],
): Shape<Read<Fields> & Required<Pick<Read<Fields>, Needed>>> {
  return (place) => {
    const values = place.entries().map(([key, each]) => {
      const shape = Object.hasOwn(fields, key) ? fields[key] : undefined;
      if (shape) return [key, shape(each)];
      // In "secret:abc" the value has become part of the name.
      const [name = "", rest] = key.split(/[:=\s]/, 2);
      if (rest !== undefined && Object.hasOwn(fields, name)) each.refuse(`write a colon and a space after "${name}"`);
      const where = place.name ? ` in ${place.name}` : "";
      const ending = suggestion(name, Object.keys(fields));
      return each.refuse(`there is no setting ${JSON.stringify(name.slice(0, 64))}${where}${ending}`);
    });
    const read = Object.fromEntries(values);
    for (const key of needed) if (!(key in read)) place.refuse(`${place.name} needs "${key}"`);
    return read;
  };
}
