// Checks of what callers pass. JS programs get no help from the types, and a wrong argument must never pass silently.

import { fileURLToPath, pathToFileURL } from 'node:url';
import { describeValue, RowcallError } from './errors.js';
import { type FieldNode, parseType } from './type-names.js';
import { INT64_MAX, INT64_MIN } from './types.js';

/** Type names by column name, or a list such as `schema()` gives. */
export type SchemaOption =
  Readonly<Record<string, string>> | ReadonlyArray<{ readonly name: string; readonly type: string }>;

export function invalid(what: string, expected: string, value: unknown): RowcallError {
  return new RowcallError('INVALID_ARGUMENT', `${what} must be ${expected}, not ${describeValue(value)}.`);
}

export function wholeNumber(
  what: string,
  value: unknown,
  least = -Number.MAX_SAFE_INTEGER,
  most = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most < Number.MAX_SAFE_INTEGER ? ` from ${least} to ${most}` : least >= 0 ? ` of ${least} or more` : '';
  throw invalid(what, `a whole number${range}`, value);
}

export const MAX_PARTITIONS = 2 ** 20;

export function partitionCount(value: unknown): number {
  return wholeNumber('partitions', value, 1, MAX_PARTITIONS);
}

export function int64(what: string, value: unknown): bigint {
  if (typeof value !== 'bigint' && !Number.isSafeInteger(value))
    throw invalid(what, 'a whole number, and a bigint past 2^53-1', value);
  const whole = BigInt(value as number | bigint);
  if (whole >= INT64_MIN && whole <= INT64_MAX) return whole;
  throw new RowcallError('OVERFLOW', `${what} is ${whole}, which is outside int64: ${INT64_MIN} to ${INT64_MAX}.`);
}

export function text(what: string, value: unknown): string {
  if (typeof value === 'string') return value;
  throw invalid(what, 'a string', value);
}

export function oneOf<Choice extends string>(what: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw invalid(what, `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, value);
}

export function atLeastOne<Item>(what: string, items: readonly Item[]): readonly Item[] {
  if (items.length > 0) return items;
  throw new RowcallError('INVALID_ARGUMENT', `${what} needs at least one column.`);
}

export function schemaFields(schema: unknown): FieldNode[] {
  if (typeof schema !== 'object' || schema === null)
    throw invalid('schema', "an object such as { id: 'int64' }", schema);
  const entries: unknown[][] = Array.isArray(schema)
    ? schema.map((field) => [field?.name, field?.type])
    : Object.entries(schema);
  return entries.map(([name, type]) => ({ name: text('A column name in schema', name), type: typeNamed(type) }));
}

export function typeNamed(name: unknown): string {
  parseType(text('A type', name));
  return name as string;
}

/** An absolute URL, since the workers that load it have no notion of the caller's file. A path is taken from the working folder. */
export function moduleUrl(module: unknown): string {
  if (module instanceof URL) return module.href;
  const name = text('module', module);
  return /^[a-z][a-z\d+.-]+:/i.test(name) ? name : pathToFileURL(name).href;
}

export function pathOf(path: unknown): string {
  return path instanceof URL ? fileURLToPath(path) : text('A path', path);
}
