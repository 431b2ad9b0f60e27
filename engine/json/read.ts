// Reads a JSON plan. The schemas check its shape, and the builders of steps then check all that they check for a
// program. Import this dynamically: zod is slow to load.

import { z } from 'zod';
import { Pacer } from '../../scheduler/runtime/pacer.js';
import { checkOptions } from '../../workers/core/options.js';
import type { ExpressionNode, SortNode } from '../plan/expression-nodes.js';
import { allSteps, type PlanNode } from '../plan/nodes.js';
import { sampleStep, splitStep } from '../plan/samples.js';
import { seeded } from '../plan/seed.js';
import { SOURCE_OPTIONS, STEPS } from '../plan/steps.js';
import { JsonPath } from './json-path.js';
import { part, parts, readColumn, readColumns, readKeys, readUserFunction } from './read-columns.js';
import { decodeValue, isRecord, mapValues } from './values.js';
import { PLAN_VERSION } from './write.js';

interface Context {
  readonly path: JsonPath;
  /** The step's input. A source has none. */
  input(): PlanNode;
  /** The earlier step that `field` names. */
  named(name: unknown, field: string): PlanNode;
}

/** Reads one key of a step. */
type Field<Value> = (json: unknown, key: string, context: Context) => Value;
type StepReader = (json: Readonly<Record<string, unknown>>, context: Context) => PlanNode;
type ValuesOf<Fields> = { [Key in keyof Fields]: Fields[Key] extends Field<infer Value> ? Value : never };

/** A step with `fields`. If `build` takes options, it gets the other keys and checks them. If not, there may be none. */
function step<Fields extends Record<string, Field<unknown>>>(
  fields: Fields,
  build: (values: ValuesOf<Fields>, input: () => PlanNode, options: object) => PlanNode,
): StepReader {
  return (json, context) => {
    const rest = Object.fromEntries(Object.entries(json).filter(([key]) => !Object.hasOwn(fields, key)));
    if (build.length < 3) checkOptions('The step', {}, rest, { others: Object.keys(fields) });
    const values = Object.entries(fields).map(([key, read]) => [key, read(json[key], key, context)]);
    return build(Object.fromEntries(values), context.input, rest);
  };
}

function shaped<Value>(schema: z.ZodType<Value>): Field<Value> {
  return (json, key, { path }) => path.at(key).parse(schema, json);
}

function optionally<Value>(field: Field<Value>, absent: Value): Field<Value> {
  return (json, key, context) => (json === undefined ? absent : field(json, key, context));
}

const any: Field<unknown> = (json) => json;
const names = shaped(z.array(z.string()));
const nameOrNames = shaped(z.union([z.string(), z.array(z.string())], 'Expected a string or a list of strings'));
const partitions = shaped(z.number().optional());
/** Not `z.record`, which drops a key called `__proto__`. */
const record = shaped(z.custom<Record<string, unknown>>(isRecord, 'Expected an object').default({}));
const column: Field<ExpressionNode> = (json, key, { path }) => readColumn(path.at(key).parse(part, json), path.at(key));
const condition: Field<ExpressionNode | string> = (json, ...rest) =>
  typeof json === 'string' ? json : column(json, ...rest);
const columns: Field<ExpressionNode[]> = (json, key, { path }) =>
  readColumns(path.at(key).parse(parts, json), path.at(key));
const keys: Field<SortNode[]> = (json, key, { path }) => readKeys(path.at(key).parse(parts, json), path.at(key));
const other: Field<PlanNode> = (json, key, { named }) => named(json, key);
const tables: Field<Array<[string, PlanNode]>> = (json, key, context) =>
  Object.entries(mapValues(record(json, key, context), (name) => context.named(name, key)));
const module: Field<string> = (json, key, context) => context.path.module(shaped(z.string())(json, key, context));

/** An object whose values `read` takes one by one. */
function entries<Value>(read: (json: unknown, path: JsonPath) => Value): Field<Array<[string, Value]>> {
  return (json, key, context) =>
    Object.entries(record(json, key, context)).map(([name, each]) => [name, read(each, context.path.at(key, name))]);
}

const filter = step({ condition }, ({ condition }, input) => STEPS.filter(input(), condition));
const orderBy = step({ keys }, ({ keys }, input) => STEPS.sort('orderBy', input(), keys));

const READERS: Readonly<Record<string, StepReader>> = {
  createDataFrame: step(
    { rows: any, names: optionally<string[] | undefined>(names, undefined) },
    ({ rows, names }, _, options) => STEPS.createDataFrame(rows, names, options),
  ),
  fromArrow: step({ data: shaped(z.instanceof(Uint8Array)) }, ({ data }, _, options) => STEPS.fromArrow(data, options)),
  range: step({ start: any, end: any }, ({ start = 0, end }, _, options) => STEPS.range(start, end, options)),
  read: step({ paths: nameOrNames, options: record }, ({ paths, options }, _, rest) =>
    STEPS.read(paths, { ...options, ...checkOptions('read()', SOURCE_OPTIONS, rest) }),
  ),
  sql: step(
    { query: any, tables, params: record, functions: entries(readUserFunction) },
    ({ query, tables, params, functions }) => STEPS.sql(query, tables, params, Object.fromEntries(functions)),
  ),

  select: step({ columns }, ({ columns }, input) => STEPS.select(input(), columns)),
  selectExpr: step({ columns: names }, ({ columns }, input) => STEPS.selectExpr(input(), columns)),
  withColumns: step({ columns: entries(readColumn) }, ({ columns }, input) => STEPS.withColumns(input(), columns)),
  toDF: step({ names }, ({ names }, input) => STEPS.toDF(input(), names)),
  drop: step({ columns: names }, ({ columns }, input) => STEPS.drop(input(), columns)),
  withColumn: step({ name: any, column }, ({ name, column }, input) => STEPS.withColumn(input(), name, column)),
  withColumnRenamed: step({ from: any, to: any }, ({ from, to }, input) => STEPS.withColumnRenamed(input(), from, to)),
  zipWithIndex: step({ name: any }, ({ name }, input, rest) => STEPS.zipWithIndex(input(), name, rest)),
  zipWithUniqueId: step({ name: any }, ({ name }, input) => STEPS.zipWithUniqueId(input(), name)),
  filter,
  where: filter,
  sample: step({ fraction: any, seed: any }, ({ fraction, seed }, input) => sampleStep(input(), fraction, seed)),
  randomSplit: step({ weights: any, part: any, seed: any }, ({ weights, part, seed }, input) =>
    splitStep(input(), weights, part, seed),
  ),
  limit: step({ rows: any }, ({ rows }, input) => STEPS.slice('limit', input(), rows)),
  offset: step({ rows: any }, ({ rows }, input) => STEPS.slice('offset', input(), rows)),
  orderBy,
  sort: orderBy,
  sortWithinPartitions: step({ keys }, ({ keys }, input) => STEPS.sort('sortWithinPartitions', input(), keys)),
  dropDuplicates: step({ columns: optionally(names, []) }, (json, input) =>
    STEPS.dropDuplicates(input(), json.columns),
  ),
  distinct: step({}, (_, input) => STEPS.dropDuplicates(input(), [])),
  count: step({ groupBy: optionally(columns, []) }, ({ groupBy }, input) => STEPS.count(input(), groupBy)),
  agg: step({ groupBy: optionally(columns, []), values: columns }, ({ groupBy, values }, input) =>
    STEPS.agg(input(), groupBy, values),
  ),
  repartition: step({ partitions, keys: optionally(columns, []) }, ({ partitions, keys }, input) =>
    STEPS.repartition(input(), partitions, keys),
  ),
  repartitionByRange: step({ partitions, keys }, ({ partitions, keys }, input) =>
    STEPS.repartitionByRange(input(), partitions, keys),
  ),
  coalesce: step({ partitions: any }, ({ partitions }, input) => STEPS.coalesce(input(), partitions)),
  mapPartitions: step({ module }, (json, input, rest) => STEPS.mapPartitions(input(), { ...rest, ...json })),

  union: step({ other }, ({ other }, input) => STEPS.union(input(), other)),
  unionByName: step({ other }, ({ other }, input, options) => STEPS.unionByName(input(), other, options)),
  zip: step({ other }, ({ other }, input, options) => STEPS.zip(input(), other, options)),
  join: step({ other, on: nameOrNames, how: any }, ({ other, on, how }, input) =>
    STEPS.join(input(), other, [on].flat(), how),
  ),
};

const name = z.string();
const VERSIONED = z.looseObject({ version: z.number() });
const PLAN = z.strictObject({ version: z.number(), steps: parts.min(1) });
const STEP = z.looseObject({ op: name, as: name.optional(), input: name.optional() });
/** In these steps `seed` is an argument. In any other it is text, which decides what `uuid()` and `rand()` draw. */
const SAMPLING = ['sample', 'randomSplit'];

export async function planFromJson(json: unknown, allowModules: boolean, signal: AbortSignal): Promise<PlanNode> {
  const root = new JsonPath(allowModules);
  const { version } = root.parse(VERSIONED, json);
  if (version !== PLAN_VERSION)
    throw root.invalid(`It has version ${version}, and this release reads version ${PLAN_VERSION}. Upgrade rowcall.`);

  const pacer = new Pacer(signal);
  const nodes: PlanNode[] = [];
  const byName: Record<string, PlanNode> = Object.create(null);
  for (const [i, each] of root.parse(PLAN, json).steps.entries()) {
    const path = root.at('steps', i);
    const { op, as, input, ...fields } = path.parse(STEP, each);
    const seed = SAMPLING.includes(op) ? undefined : path.at('seed').parse(name.optional(), fields.seed);
    if (!SAMPLING.includes(op)) delete fields.seed;
    const named = (name: unknown, field: string): PlanNode =>
      path.at(field).choose(byName, path.at(field).parse(z.string(), name));
    const source = input === undefined ? nodes.at(-1) : named(input, 'input');
    const requireInput = (): PlanNode => {
      if (source === undefined) throw path.invalid(`"${op}" needs an input. Start with a source, such as "read".`);
      return source;
    };
    const read = path.at('op').choose(READERS, op);
    const decoded = await decodeFields(fields, path, pacer);
    const node = path.build(() => read(decoded, { path, input: requireInput, named }));
    if (input !== undefined && !('input' in node || 'left' in node)) throw path.invalid(`"${op}" takes no input.`);
    nodes.push(seed === undefined ? seeded(node) : { ...node, seed });
    if (as === undefined) continue;
    if (as in byName) throw path.at('as').invalid(`An earlier step is called "${as}" too.`);
    byName[as] = nodes[i];
  }

  const node = nodes[nodes.length - 1];
  const used = new Set(allSteps(node));
  const unused = nodes.findLastIndex((each) => !used.has(each));
  if (unused >= 0) throw root.at('steps', unused).invalid('No later step uses it. Name it with "as", and refer to it.');
  return node;
}

/** A list may be long, as inline rows are, so it is decoded in turns. */
async function decodeFields(fields: object, path: JsonPath, pacer: Pacer): Promise<Record<string, unknown>> {
  const TURN_ITEMS = 512;
  const entries: Array<[string, unknown]> = [];
  for (const [key, value] of Object.entries(fields)) {
    const decode = <Value>(json: Value): Value => path.at(key).build(() => decodeValue(json) as Value);
    const items: unknown[] = [];
    for (let start = 0; Array.isArray(value) && start < value.length; start += TURN_ITEMS) {
      items.push(...decode(value.slice(start, start + TURN_ITEMS)));
      await pacer.pause();
    }
    entries.push([key, Array.isArray(value) ? items : decode(value)]);
  }
  return Object.fromEntries(entries);
}
