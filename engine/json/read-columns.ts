import { z } from 'zod';
import { typeNamed } from '../../workers/core/checks.js';
import { parseInterval } from '../../workers/core/intervals.js';
import { checkOptions } from '../../workers/core/options.js';
import { WHOLE_GROUP } from '../../workers/core/window-call.js';
import { arityOf } from '../../workers/functions/definition/entry.js';
import { definitionOf, type FunctionName, functionNames } from '../../workers/functions/registry.js';
import { betweenNode, callNode, checkDepth, literalOf, overNode, UDF_OPTIONS } from '../plan/calls.js';
import type { ExpressionNode, SortNode, UdfTarget, WindowNode } from '../plan/expression-nodes.js';
import type { JsonPath } from './json-path.js';

/** Checked when it is read, one level at a time, so that an error names the very place. */
export const part = z.unknown().nonoptional();
export const parts = z.array(part);

type Reader = (json: unknown, path: JsonPath) => ExpressionNode;

/** A function of `least` to `most` columns, with the other `fields` that it takes. */
function fn<Fields extends z.ZodRawShape>(
  [least, most]: readonly [number, number],
  fields: Fields,
  build: (args: ExpressionNode[], fields: z.infer<z.ZodObject<Fields>>, path: JsonPath) => ExpressionNode,
): Reader {
  const common = { fn: z.string(), args: parts.min(least).max(most).prefault([]), over: z.unknown().optional() };
  const schema = z.strictObject({ ...fields, ...common }) as z.ZodType;
  return (json, path) => {
    const call = path.parse(schema, json) as z.infer<z.ZodObject<Fields>> & z.infer<z.ZodObject<typeof common>>;
    const node = build(readColumns(call.args, path.at('args')), call, path);
    return call.over === undefined ? node : overNode(node, readWindow(call.over, path.at('over')));
  };
}

const CONSTANTS: z.ZodRawShape = { n: z.number().optional(), ignoreNulls: z.boolean().optional() };

function readerOf(name: FunctionName): Reader {
  const { parameters } = definitionOf(name);
  const fields = Object.entries(CONSTANTS).filter(([key]) => parameters.some(({ kind }) => kind === key));
  return fn(arityOf(parameters), Object.fromEntries(fields), (args, constants) => callNode(name, args, constants));
}

const USER_FUNCTION = { module: z.string(), export: z.string().optional(), returns: z.string() };

function targetOf(given: z.infer<z.ZodObject<typeof USER_FUNCTION>>, path: JsonPath): UdfTarget {
  const options = { module: path.module(given.module), export: given.export, returns: given.returns };
  return checkOptions('udf()', UDF_OPTIONS, options);
}

export function readUserFunction(json: unknown, path: JsonPath): UdfTarget {
  return path.build(() => targetOf(path.parse(z.strictObject(USER_FUNCTION), json), path));
}

const READERS: Readonly<Record<string, Reader>> = {
  ...Object.fromEntries(
    functionNames()
      .filter((name) => definitionOf(name).api !== 'none')
      .map((name) => [name, readerOf(name)]),
  ),
  between: fn([3, 3], {}, betweenNode),
  cast: fn([1, 1], { type: z.string() }, ([input], { type }) => ({ kind: 'cast', input, type: typeNamed(type) })),
  tryCast: fn([1, 1], { type: z.string() }, ([input], { type }) => ({
    kind: 'cast',
    input,
    type: typeNamed(type),
    orNull: true,
  })),
  alias: fn([1, 1], { name: z.string() }, ([input], { name }) => ({ kind: 'alias', input, name })),
  udf: fn([0, Infinity], USER_FUNCTION, (args, call, path) => ({ kind: 'udf', ...targetOf(call, path), args })),
};

const NAMED = z.strictObject({ col: z.string() });
const LITERAL = z.strictObject({ lit: part });
const SQL = z.strictObject({ sql: z.string() });

function has<Key extends string>(json: unknown, key: Key): json is Record<Key, unknown> {
  return typeof json === 'object' && json !== null && Object.hasOwn(json, key);
}

export function readColumn(json: unknown, path: JsonPath): ExpressionNode {
  return path.build((): ExpressionNode => {
    if (typeof json === 'string') return { kind: 'column', name: json };
    if (has(json, 'fn'))
      return checkDepth(path.at('fn').choose(READERS, path.at('fn').parse(z.string(), json.fn))(json, path));
    if (has(json, 'col')) return { kind: 'column', name: path.parse(NAMED, json).col };
    if (has(json, 'sql')) return { kind: 'sql', text: path.parse(SQL, json).sql };
    if (has(json, 'lit')) return { kind: 'literal', value: literalOf(path.parse(LITERAL, json).lit) };
    if (typeof json !== 'object' || json === null) return { kind: 'literal', value: literalOf(json) };
    throw path.invalid('A column is a name, a number, a boolean, null, or an object with "col", "lit", "sql" or "fn".');
  });
}

export function readColumns(list: readonly unknown[], path: JsonPath): ExpressionNode[] {
  return list.map((json, i) => readColumn(json, path.at(i)));
}

const KEY = z.strictObject({ by: part, descending: z.boolean().default(false), nullsFirst: z.boolean().optional() });

export function readKeys(list: readonly unknown[], path: JsonPath): SortNode[] {
  return list.map((json, i) => {
    if (!has(json, 'by')) return { expression: readColumn(json, path.at(i)), descending: false, nullsFirst: true };
    const { by, descending, nullsFirst = !descending } = path.at(i).parse(KEY, json);
    return { expression: readColumn(by, path.at(i, 'by')), descending, nullsFirst };
  });
}

const bound = z.union([z.number(), z.string(), z.null(), z.literal([WHOLE_GROUP.start, WHOLE_GROUP.end])]);
const bounds = z.tuple([bound, bound]).optional();
const WINDOW = z
  .strictObject({
    partitionBy: parts.default([]),
    orderBy: parts.default([]),
    rowsBetween: bounds,
    rangeBetween: bounds,
  })
  .refine((window) => !(window.rowsBetween && window.rangeBetween), 'Give rowsBetween or rangeBetween, not both');

function readWindow(json: unknown, path: JsonPath): WindowNode {
  const { partitionBy, orderBy, rowsBetween, rangeBetween } = path.parse(WINDOW, json);
  const ends = rowsBetween ?? rangeBetween;
  for (const end of ends ?? []) if (typeof end === 'string') parseInterval(end);
  return {
    partitionBy: readColumns(partitionBy, path.at('partitionBy')),
    orderBy: readKeys(orderBy, path.at('orderBy')),
    frame: ends && {
      unit: rowsBetween ? 'rows' : 'range',
      start: ends[0] ?? WHOLE_GROUP.start,
      end: ends[1] ?? WHOLE_GROUP.end,
    },
  };
}
