import { z } from 'zod';
import { Column, nodeOf } from '../api/column.js';
import {
  coalesce,
  col,
  expr,
  hash,
  lit,
  monotonicallyIncreasingId,
  sparkPartitionId,
  udf,
  uuid,
  when,
} from '../api/functions.js';
import { Window, type WindowSpec } from '../api/window.js';
import {
  avg,
  count,
  cumeDist,
  denseRank,
  first,
  lag,
  last,
  lead,
  max,
  min,
  nthValue,
  ntile,
  percentRank,
  rank,
  rowNumber,
  sum,
} from '../api/window-functions.js';
import type { Literal } from '../plan/expression-nodes.js';
import type { Place } from './json-path.js';
import { mapValues } from './values.js';

/** Checked when it is read, one level at a time, so that an error names the very place. */
export const part = z.unknown().nonoptional();
export const parts = z.array(part);

type Reader = (json: unknown, place: Place) => Column;

const MANY = Number.POSITIVE_INFINITY;

/** A function of `least` to `most` columns, with the other `fields` that it takes. */
function fn<Fields extends z.ZodRawShape>(
  [least, most = least]: [number, number?],
  fields: Fields,
  build: (args: Column[], fields: z.infer<z.ZodObject<Fields>>, place: Place) => Column,
): Reader {
  const common = { fn: z.string(), args: parts.min(least).max(most).prefault([]), over: z.unknown().optional() };
  const schema = z.strictObject({ ...fields, ...common }) as z.ZodType;
  return (json, place) => {
    const call = place.parse(schema, json) as z.infer<z.ZodObject<Fields>> & z.infer<z.ZodObject<typeof common>>;
    const column = build(readColumns(call.args, place.at('args')), call, place);
    return call.over === undefined ? column : column.over(readWindow(call.over, place.at('over')));
  };
}

function methods<Name extends string>(names: readonly Name[], reader: (name: Name) => Reader): Record<string, Reader> {
  return Object.fromEntries(names.map((name) => [name, reader(name)]));
}

const n = z.number();
const ignoreNulls = z.boolean().optional();

const FUNCTIONS: Readonly<Record<string, Reader>> = {
  ...methods(['plus', 'minus', 'times', 'div', 'mod', 'eq', 'neq', 'lt', 'lte', 'gt', 'gte'], (name) =>
    fn([2], {}, ([left, right]) => left[name](right)),
  ),
  ...methods(['and', 'or'], (name) =>
    fn([2, MANY], {}, (args) => new Column({ kind: 'call', name, args: args.map(nodeOf) })),
  ),
  ...methods(['not', 'isNull', 'isNotNull'], (name) => fn([1], {}, ([value]) => value[name]())),
  isIn: fn([1, MANY], {}, ([value, ...candidates]) => value.isIn(candidates)),
  cast: fn([1], { type: z.string() }, ([value], { type }) => value.cast(type)),
  alias: fn([1], { name: z.string() }, ([value], { name }) => value.alias(name)),
  ...mapValues({ coalesce, hash }, (build) => fn([1, MANY], {}, (args) => build(...args))),
  when: fn([2, MANY], {}, (args) => {
    let cases = when(args[0], args[1]);
    for (let i = 2; i + 1 < args.length; i += 2) cases = cases.when(args[i], args[i + 1]);
    return args.length % 2 === 0 ? cases : cases.otherwise(args[args.length - 1]);
  }),
  ...mapValues({ monotonicallyIncreasingId, sparkPartitionId, uuid }, (build) => fn([0], {}, () => build())),
  udf: fn([0, MANY], { module: z.string(), export: z.string().optional(), returns: z.string() }, (args, call, place) =>
    udf({ module: place.module(call.module), export: call.export, returns: call.returns })(args),
  ),

  ...mapValues({ rowNumber, rank, denseRank, percentRank, cumeDist }, (build) => fn([0], {}, () => build())),
  ...mapValues({ sum, avg, min, max }, (build) => fn([1], {}, ([value]) => build(value))),
  count: fn([0, 1], {}, ([value]) => count(value)),
  ntile: fn([0], { n }, (_, call) => ntile(call.n)),
  ...mapValues({ lag, lead }, (build) =>
    fn([1, 2], { n: n.optional() }, ([value, otherwise], call) => build(value, call.n, otherwise)),
  ),
  ...mapValues({ first, last }, (build) => fn([1], { ignoreNulls }, ([value], call) => build(value, call.ignoreNulls))),
  nthValue: fn([1], { n, ignoreNulls }, ([value], call) => nthValue(value, call.n, call.ignoreNulls)),
};

const NAMED = z.strictObject({ col: z.string() });
const LITERAL = z.strictObject({ lit: part });
const SQL = z.strictObject({ sql: z.string() });

function has<Key extends string>(json: unknown, key: Key): json is Record<Key, unknown> {
  return typeof json === 'object' && json !== null && Object.hasOwn(json, key);
}

export function readColumn(json: unknown, place: Place): Column {
  return place.build(() => {
    if (typeof json === 'string') return col(json);
    if (has(json, 'fn'))
      return place.at('fn').choose(FUNCTIONS, place.at('fn').parse(z.string(), json.fn))(json, place);
    if (has(json, 'col')) return col(place.parse(NAMED, json).col);
    if (has(json, 'sql')) return expr(place.parse(SQL, json).sql);
    if (has(json, 'lit')) return lit(place.parse(LITERAL, json).lit as Literal);
    if (typeof json !== 'object' || json === null) return lit(json as Literal);
    throw place.invalid(
      'A column is a name, a number, a boolean, null, or an object with "col", "lit", "sql" or "fn".',
    );
  });
}

export function readColumns(list: readonly unknown[], place: Place): Column[] {
  return list.map((json, i) => readColumn(json, place.at(i)));
}

const KEY = z.strictObject({ by: part, descending: z.boolean().default(false), nullsFirst: z.boolean().optional() });

export function readKeys(list: readonly unknown[], place: Place): Column[] {
  return list.map((json, i) => {
    if (!has(json, 'by')) return readColumn(json, place.at(i));
    const { by, descending, nullsFirst = !descending } = place.at(i).parse(KEY, json);
    const column = readColumn(by, place.at(i, 'by'));
    if (descending) return nullsFirst ? column.descNullsFirst() : column.desc();
    return nullsFirst ? column.asc() : column.ascNullsLast();
  });
}

const bound = z.union([z.number(), z.null(), z.literal([Window.unboundedPreceding, Window.unboundedFollowing])]);
const bounds = z.tuple([bound, bound]).optional();
const WINDOW = z
  .strictObject({
    partitionBy: parts.default([]),
    orderBy: parts.default([]),
    rowsBetween: bounds,
    rangeBetween: bounds,
  })
  .refine((window) => !(window.rowsBetween && window.rangeBetween), 'Give rowsBetween or rangeBetween, not both');

function readWindow(json: unknown, place: Place): WindowSpec {
  const { partitionBy, orderBy, rowsBetween, rangeBetween } = place.parse(WINDOW, json);
  const window = Window.partitionBy(readColumns(partitionBy, place.at('partitionBy'))).orderBy(
    readKeys(orderBy, place.at('orderBy')),
  );
  const frame = rowsBetween ?? rangeBetween;
  if (frame === undefined) return window;
  const [start, end] = [frame[0] ?? Window.unboundedPreceding, frame[1] ?? Window.unboundedFollowing];
  return rowsBetween ? window.rowsBetween(start, end) : window.rangeBetween(start, end);
}
