// The types of value that options take.
import { int64, invalid, MAX_PARTITIONS, oneOf, text, wholeNumber } from './checks.js';
import type { OptionType } from './options.js';

/** A type whose values are taken as they are. `expected` completes "It must be ...". */
export function satisfying<Value>(expected: string, accepts: (value: unknown) => boolean): OptionType<Value> {
  return {
    check(what, value) {
      if (accepts(value)) return value as Value;
      throw invalid(what, expected, value);
    },
  };
}

export function choice<const Choice extends string>(...choices: Choice[]): OptionType<Choice> {
  const byName = Object.fromEntries(choices.map((each) => [each, each]));
  return { check: (what, value) => oneOf(what, value, choices), choices: byName };
}

export function countFrom(least: number, most?: number): OptionType<number> {
  return { check: (what, value) => wholeNumber(what, value, least, most), least };
}

/** A list between `commas` has at least one item. */
export function listOf<Given, Checked>(
  item: OptionType<Given, Checked>,
  commas = false,
): OptionType<readonly Given[], readonly Checked[]> {
  const check = (what: string, items: unknown): Checked[] => {
    if (Array.isArray(items) && (items.length > 0 || !commas))
      return items.map((each) => item.check(`Each of ${what}`, each));
    throw invalid(what, commas ? 'a list of one or more' : 'a list', items);
  };
  return { check, list: { item, commas } };
}

export function recordOf<Value>(): OptionType<Readonly<Record<string, Value>>> {
  return satisfying('an object', (value) => typeof value === 'object');
}

export function callbackOf<Value>(): OptionType<(value: Value) => void> {
  return satisfying('a function', (value) => typeof value === 'function');
}

export const TEXT: OptionType<string> = { check: text };
export const TRUE_OR_FALSE = satisfying<boolean>('one of true, false', (value) => typeof value === 'boolean');
export const WHOLE_INT64: OptionType<number | bigint, bigint> = { check: int64 };
export const PARTITION_COUNT = countFrom(1, MAX_PARTITIONS);
