// JS values that JSON lacks are objects with one key that starts with `$`.

import { types } from 'node:util';
import { invalid } from '../../workers/core/checks.js';

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function tagOf(record: object): string | undefined {
  const keys = Object.keys(record);
  return keys.length === 1 && keys[0].startsWith('$') ? keys[0] : undefined;
}

/** Through `fromEntries`, so that a key may be `__proto__`. */
export function mapValues<From, To>(record: Record<string, From>, map: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}

/** An undefined property is left out, or becomes null where its name matters: in a row, it still makes a column. */
export function encodeValue(value: unknown, absent: 'omit' | 'null' = 'omit'): Json {
  const encode = (part: unknown): Json => encodeValue(part, absent);
  if (value === undefined || value === null) return null;
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (Object.is(value, -0)) return { $number: '-0' };
  if (typeof value === 'number') return Number.isFinite(value) ? value : { $number: String(value) };
  if (Array.isArray(value)) return Array.from(value, encode);
  if (types.isDate(value) && !Number.isNaN(value.getTime())) return { $date: value.toISOString() };
  if (types.isUint8Array(value)) return { $bytes: Buffer.from(value).toString('base64') };
  if (types.isMap(value)) return { $map: encode([...value]) };
  if (!isRecord(value))
    throw invalid('A value in a JSON plan', 'plain data, a bigint, a valid Date, a Uint8Array or a Map', value);
  const present = Object.entries(value).filter(([, part]) => part !== undefined || absent === 'null');
  const record = mapValues(Object.fromEntries(present), encode);
  return tagOf(record) === undefined ? record : { $object: record };
}

export function decodeValue(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(decodeValue);
  if (!isRecord(json)) return json;
  const tag = tagOf(json);
  if (tag === undefined) return mapValues(json, decodeValue);
  if (!Object.hasOwn(TAGS, tag)) throw invalid('A lone key that starts with $', Object.keys(TAGS).join(', '), tag);
  const [expected, decode] = TAGS[tag];
  const value = decode(json[tag]);
  if (value === undefined) throw invalid(tag, expected, json[tag]);
  return value;
}

const TAGS: Record<string, [expected: string, decode: (body: unknown) => unknown]> = {
  $bigint: ['a string of digits', fromText(/^-?\d+$/, BigInt)],
  $number: ["'NaN', 'Infinity', '-Infinity' or '-0'", fromText(/^(NaN|-?Infinity|-0)$/, Number)],
  $date: ['a time in UTC, such as 2024-01-31T09:30:00Z', fromText(/Z$/, exactDate)],
  $bytes: ['base64', fromText(/^/, exactBytes)],
  $map: ['a list of [key, value] pairs', (body) => (isPairs(body) ? new Map(decodeValue(body) as []) : undefined)],
  $object: ['an object', (body) => (isRecord(body) ? mapValues(body, decodeValue) : undefined)],
};

function fromText(pattern: RegExp, convert: (text: string) => unknown): (body: unknown) => unknown {
  return (body) => (typeof body === 'string' && pattern.test(body) ? convert(body) : undefined);
}

function isPairs(body: unknown): boolean {
  return Array.isArray(body) && body.every((pair) => Array.isArray(pair) && pair.length === 2);
}

/** `Date` alone would take February 30 for a day in March. */
function exactDate(text: string): Date | undefined {
  const date = new Date(text);
  const spelled: string | null = date.toJSON();
  return spelled === text || spelled?.replace('.000Z', 'Z') === text ? date : undefined;
}

/** `Buffer` alone would skip what is not base64. */
function exactBytes(text: string): Uint8Array | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? new Uint8Array(bytes) : undefined;
}
