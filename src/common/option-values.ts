import { invalidConfig } from "./errors.js";
import { suggestion } from "./options.js";
import { durationMs } from "./time.js";

/** Checks of one option's value. Each throws `invalid_config`, naming `setting`. */

export function booleanOption(value: unknown, setting: string): boolean {
  if (typeof value !== "boolean") throw invalidConfig(`${setting} must be true or false`);
  return value;
}

export function textOption(value: unknown, setting: string): string {
  if (typeof value !== "string" || value === "") throw invalidConfig(`${setting} must be text that is not empty`);
  return value;
}

export function countOption(value: unknown, setting: string, most = 10_000_000): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw invalidConfig(`${setting} must be a whole number from 1 to ${most}`);
}

export function choiceOption<Choice extends string>(
  value: unknown,
  choices: readonly Choice[],
  setting: string,
): Choice {
  const choice = choices.find((candidate) => candidate === value);
  if (choice === undefined)
    throw invalidConfig(`${setting} cannot be "${String(value)}"${suggestion(String(value), choices)}`);
  return choice;
}

export function durationOption(value: unknown, setting: string, leastMs: number): number {
  const ms = durationMs(value, setting);
  if (ms < leastMs) throw invalidConfig(`${setting} must be at least ${leastMs} ms`);
  return ms;
}

export function functionOption<Value>(value: Value, setting: string): Value {
  if (value !== undefined && typeof value !== "function") throw invalidConfig(`${setting} must be a function`);
  return value;
}

export function textsOption(value: unknown, setting: string): readonly string[] {
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return [...value];
  throw invalidConfig(`${setting} must be a list of texts`);
}
