// Reads a JSON plan by making the calls that it lists. The schemas check its shape, and the builders then check
// everything that they check for a program. Import this dynamically: zod is slow to load.
import { z } from 'zod';
import { Pacer } from '../../scheduler/runtime/pacer.js';
import type { JoinKind, ZipLengths } from '../../scheduler/operators/plan.js';
import type { SchemaOption } from '../api/arguments.js';
import { DataFrame, type IndexOptions } from '../api/dataframe.js';
import { Sources } from '../api/sources.js';
import type { Runner } from '../jobs/runner.js';
import type { Literal } from '../plan/expression-nodes.js';
import { allSteps, type PlanNode } from '../plan/nodes.js';
import { Place } from './json-path.js';
import { part, parts, readColumn, readColumns, readKeys } from './read-columns.js';
import { decodeValue, isRecord, mapValues } from './values.js';
import { PLAN_VERSION } from './write.js';

interface Context {
  readonly place: Place;
  /** The step's input. A source has none. */
  readonly frame: () => DataFrame;
  /** The earlier step that `field` names. */
  readonly named: (name: string, field: string) => DataFrame;
}

type StepReader = (json: object, context: Context) => DataFrame;

function step<Fields extends z.ZodRawShape>(
  fields: Fields,
  build: (fields: z.infer<z.ZodObject<Fields>>, context: Context) => DataFrame,
): StepReader {
  const schema = z.strictObject(fields);
  return (json, context) => build(context.place.parse(schema, json), context);
}

/** Its DataFrames are built for their plans, and never run. */
const sources = new Sources(undefined as unknown as Runner);

const name = z.string();
const names = z.array(name);
const whole = z.union([z.number(), z.bigint()], 'Expected a whole number');
const partitions = z.number().optional();
const schema = z.custom<SchemaOption>().optional();
/** Not `z.record`, which drops a key called `__proto__`. */
const record = z.custom<Record<string, unknown>>(isRecord, 'Expected an object').default({});

const STEPS: Readonly<Record<string, StepReader>> = {
  createDataFrame: step(
    { rows: z.custom<never[]>(), names: names.optional(), schema, partitions },
    ({ rows, names, ...options }) =>
      names ? sources.createDataFrame(rows, names, options) : sources.createDataFrame(rows, options),
  ),
  fromArrow: step({ data: z.instanceof(Uint8Array), schema, partitions }, ({ data, ...options }) =>
    sources.fromArrow(data, options),
  ),
  range: step(
    { start: whole.default(0), end: whole, step: whole.optional(), partitions },
    ({ start, end, ...options }) => sources.range(start, end, options),
  ),
  read: step(
    { paths: z.union([name, names], 'Expected a path or a list of paths'), options: record, schema, partitions },
    ({ paths, options, ...rest }) => sources.read(paths, { ...options, ...rest }),
  ),
  sql: step({ query: z.string(), tables: record, params: record }, ({ query, tables, params }, { named }) =>
    sources.sql(query, {
      tables: mapValues(tables, (table) => named(table as string, 'tables')),
      params: params as Record<string, Literal>,
    }),
  ),

  select: step({ columns: parts }, ({ columns }, { frame, place }) =>
    frame().select(readColumns(columns, place.at('columns'))),
  ),
  drop: step({ columns: names }, ({ columns }, { frame }) => frame().drop(columns)),
  withColumn: step({ name, column: part }, ({ name, column }, { frame, place }) =>
    frame().withColumn(name, readColumn(column, place.at('column'))),
  ),
  withColumnRenamed: step({ from: name, to: name }, ({ from, to }, { frame }) => frame().withColumnRenamed(from, to)),
  zipWithIndex: step(
    { name: name.optional(), start: whole.optional(), position: name.optional() },
    ({ name, ...options }, { frame }) => frame().zipWithIndex(name, options as IndexOptions),
  ),
  zipWithUniqueId: step({ name: name.optional() }, ({ name }, { frame }) => frame().zipWithUniqueId(name)),
  filter: step({ condition: part }, ({ condition }, { frame, place }) =>
    frame().filter(typeof condition === 'string' ? condition : readColumn(condition, place.at('condition'))),
  ),
  limit: step({ rows: z.number() }, ({ rows }, { frame }) => frame().limit(rows)),
  offset: step({ rows: z.number() }, ({ rows }, { frame }) => frame().offset(rows)),
  orderBy: step({ keys: parts }, ({ keys }, { frame, place }) => frame().orderBy(readKeys(keys, place.at('keys')))),
  sortWithinPartitions: step({ keys: parts }, ({ keys }, { frame, place }) =>
    frame().sortWithinPartitions(readKeys(keys, place.at('keys'))),
  ),
  dropDuplicates: step({ columns: names.default([]) }, ({ columns }, { frame }) => frame().dropDuplicates(columns)),
  agg: step({ groupBy: parts.default([]), values: parts }, ({ groupBy, values }, { frame, place }) =>
    frame()
      .groupBy(readColumns(groupBy, place.at('groupBy')))
      .agg(readColumns(values, place.at('values'))),
  ),
  repartition: step({ partitions, keys: parts.default([]) }, ({ partitions, keys }, { frame, place }) =>
    frame().repartition(partitions ?? [], readColumns(keys, place.at('keys'))),
  ),
  repartitionByRange: step({ partitions, keys: parts }, ({ partitions, keys }, { frame, place }) =>
    frame().repartitionByRange(partitions ?? [], readKeys(keys, place.at('keys'))),
  ),
  coalesce: step({ partitions: z.number() }, ({ partitions }, { frame }) => frame().coalesce(partitions)),
  mapPartitions: step(
    { module: name, export: name.optional(), schema, args: z.unknown().optional() },
    (options, { frame, place }) => frame().mapPartitions({ ...options, module: place.module(options.module) }),
  ),

  union: step({ other: name }, ({ other }, { frame, named }) => frame().union(named(other, 'other'))),
  zip: step({ other: name, lengths: name.optional() }, ({ other, lengths }, { frame, named }) =>
    frame().zip(named(other, 'other'), { lengths: lengths as ZipLengths }),
  ),
  join: step(
    { other: name, on: z.union([name, names], 'Expected a name or a list of names'), how: name.optional() },
    ({ other, on, how }, { frame, named }) => frame().join(named(other, 'other'), on, how as JoinKind),
  ),
};

const VERSIONED = z.looseObject({ version: z.number() });
const PLAN = z.strictObject({ version: z.number(), steps: parts.min(1) });
const STEP = z.looseObject({ op: name, as: name.optional(), input: name.optional(), seed: name.optional() });

export async function planFromJson(json: unknown, allowModules: boolean, signal: AbortSignal): Promise<PlanNode> {
  const root = new Place(allowModules);
  const { version } = root.parse(VERSIONED, json);
  if (version !== PLAN_VERSION)
    throw root.invalid(`It has version ${version}, and this release reads version ${PLAN_VERSION}. Upgrade rowcall.`);

  const pacer = new Pacer(signal);
  const frames: DataFrame[] = [];
  const byName: Record<string, DataFrame> = Object.create(null);
  for (const [i, each] of root.parse(PLAN, json).steps.entries()) {
    const place = root.at('steps', i);
    const { op, as, input, seed, ...fields } = place.parse(STEP, each);
    const named = (name: string, field: string): DataFrame =>
      place.at(field).choose(byName, place.at(field).parse(z.string(), name));
    const source = input === undefined ? frames.at(-1) : named(input, 'input');
    const frame = (): DataFrame => {
      if (source === undefined) throw place.invalid(`"${op}" needs an input. Start with a source, such as "read".`);
      return source;
    };
    const read = place.at('op').choose(STEPS, op);
    const decoded = await decodeFields(fields, place, pacer);
    const { runner, node } = place.build(() => read(decoded, { place, frame, named }));
    if (input !== undefined && !('input' in node || 'left' in node)) throw place.invalid(`"${op}" takes no input.`);
    frames.push(new DataFrame(runner, seed === undefined ? node : { ...node, seed }));
    if (as === undefined) continue;
    if (as in byName) throw place.at('as').invalid(`An earlier step is called "${as}" too.`);
    byName[as] = frames[i];
  }

  const { node } = frames[frames.length - 1];
  const used = new Set(allSteps(node));
  const unused = frames.findLastIndex((frame) => !used.has(frame.node));
  if (unused >= 0) throw root.at('steps', unused).invalid('No later step uses it. Name it with "as", and refer to it.');
  return node;
}

/** A list may be long, as inline rows are, so it is decoded in turns. */
async function decodeFields(fields: object, place: Place, pacer: Pacer): Promise<object> {
  const TURN_ITEMS = 512;
  const entries: Array<[string, unknown]> = [];
  for (const [key, value] of Object.entries(fields)) {
    const decode = <Value>(json: Value): Value => place.at(key).build(() => decodeValue(json) as Value);
    const items: unknown[] = [];
    for (let start = 0; Array.isArray(value) && start < value.length; start += TURN_ITEMS) {
      items.push(...decode(value.slice(start, start + TURN_ITEMS)));
      await pacer.pause();
    }
    entries.push([key, Array.isArray(value) ? items : decode(value)]);
  }
  return Object.fromEntries(entries);
}
