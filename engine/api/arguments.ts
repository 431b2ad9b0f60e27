// Checks of what callers pass. JS programs get no help from the types, and a wrong argument must never pass silently.
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { MAX_PARTITIONS } from '../../scheduler/runtime/sharding.js';
import { suggestion } from '../../workers/core/names.js';
import { INT64_MAX, INT64_MIN } from '../../workers/core/types.js';
import { RowcallError } from '../../workers/core/errors.js';
import type { FieldNode } from '../plan/nodes.js';
import { parseType } from '../../workers/core/type-names.js';

/** Type names by column name, or a list such as `schema()` gives. */
export type SchemaOption =
  Readonly<Record<string, string>> | ReadonlyArray<{ readonly name: string; readonly type: string }>;

export function invalid(what: string, expected: string, value: unknown): RowcallError {
  const shown = inspect(value, {
    depth: 0,
    maxStringLength: 60,
    maxArrayLength: 5,
    breakLength: Number.POSITIVE_INFINITY,
  });
  return new RowcallError('INVALID_ARGUMENT', `${what} must be ${expected}, not ${shown}.`);
}

export function wholeNumber(what: string, value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
  throw invalid(
    what,
    most === Number.MAX_SAFE_INTEGER ? `a whole number of ${least} or more` : `a whole number from ${least} to ${most}`,
    value,
  );
}

export function partitionCount(value: unknown, what = 'partitions'): number {
  return wholeNumber(what, value, 1, MAX_PARTITIONS);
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

export function optional<Value>(value: unknown, check: (value: unknown) => Value): Value | undefined {
  return value === undefined ? undefined : check(value);
}

/** Refuses an option that is not `known`, which is most likely a misspelling of one that is. */
export function knownOptions<Options extends object>(
  owner: string,
  options: Options,
  known: readonly string[],
): Options {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw invalid(`The options of ${owner}`, 'an object', options);
  const stray = Object.keys(options).find((name) => !known.includes(name));
  if (stray === undefined) return options;
  throw new RowcallError(
    'INVALID_ARGUMENT',
    `${owner} has no option "${stray}".${suggestion(stray, known)} Options: ${known.join(', ')}.`,
  );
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
