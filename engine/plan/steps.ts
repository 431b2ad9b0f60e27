// Builds each step from what a program or a JSON plan gave, with the checks and defaults that both need.

import type { ReadOptions } from '../../scheduler/formats/interface/options.js';
import type { Feed } from '../../scheduler/storage/feed.js';
import {
  atLeastOne,
  int64,
  invalid,
  oneOf,
  partitionCount,
  pathOf,
  type SchemaOption,
  schemaFields,
  text,
  wholeNumber,
} from '../../workers/core/checks.js';
import { choice, PARTITION_COUNT, TRUE_OR_FALSE, WHOLE_INT64 } from '../../workers/core/option-types.js';
import { checkOptions, type OptionsOf, type OptionType, option } from '../../workers/core/options.js';
import type { FieldNode } from '../../workers/core/type-names.js';
import { callNode, literalOf, USER_FUNCTION_OPTIONS } from './calls.js';
import type { ExpressionNode, SortNode, UdfTarget } from './expression-nodes.js';
import type { PlanNode } from './nodes.js';

const SCHEMA: OptionType<SchemaOption, FieldNode[]> = { check: (_, schema) => schemaFields(schema) };

export const SOURCE_OPTIONS = {
  /** Cuts the rows into this many even partitions. By default the count depends on the size of the data alone. */
  partitions: option(PARTITION_COUNT, {
    flag: ['--partitions <count>', 'cut the input into this many even partitions'],
  }),
  /** Types for some or all of the columns. */
  schema: option(SCHEMA, { flag: ['--schema <columns>', 'types for some columns, such as zip:string,day:date'] }),
};

export const RANGE_OPTIONS = { step: option(WHOLE_INT64, { default: 1 }), partitions: SOURCE_OPTIONS.partitions };

export const INDEX_OPTIONS = {
  /** The first id: 0 unless given. */
  start: option(WHOLE_INT64, { default: 0 }),
  position: option(choice('first', 'last'), { default: 'last' }),
};

export const ZIP_OPTIONS = {
  lengths: option(choice('equal', 'shortest', 'longest'), {
    default: 'equal',
    flag: ['--lengths <rule>', 'when the lengths differ: fail (the default), cut, or fill with nulls'],
  }),
};

export const UNION_BY_NAME_OPTIONS = {
  /** Fills a column that one side lacks with nulls, instead of failing. */
  allowMissingColumns: option(TRUE_OR_FALSE, { default: false }),
};

export const MAP_PARTITIONS_OPTIONS = {
  ...USER_FUNCTION_OPTIONS,
  /** The columns that the function gives: the input's unless given. */
  schema: option(SCHEMA),
  /** Passed to the function. It must survive structured cloning. */
  args: option<unknown, unknown>({ check: cloned }),
};

export interface SourceOptions extends OptionsOf<typeof SOURCE_OPTIONS> {}

type Columns = readonly ExpressionNode[];

const columnName = (name: unknown): string => text('A column name', name);

export const STEPS = {
  createDataFrame(rows: unknown, names: readonly unknown[] | undefined, options: unknown): PlanNode {
    if (!Array.isArray(rows)) throw invalid('The rows', 'an array', rows);
    const settings = checkOptions('createDataFrame()', SOURCE_OPTIONS, options);
    return { op: 'createDataFrame', rows: rows.slice(), names: names?.map(columnName), ...settings };
  },
  fromArrow(data: unknown, options: unknown): PlanNode {
    if (typeof data !== 'object' || data === null) throw invalid('The data', 'an Arrow table or IPC bytes', data);
    return { op: 'fromArrow', data, ...checkOptions('fromArrow()', SOURCE_OPTIONS, options) };
  },
  feed(kind: 'rows' | 'arrow', lots: Feed<unknown>, names: readonly unknown[] | undefined, options: unknown): PlanNode {
    const settings = checkOptions(kind === 'rows' ? 'createDataFrame()' : 'fromArrow()', SOURCE_OPTIONS, options);
    return { op: 'feed', kind, lots, names: names?.map(columnName), ...settings };
  },
  range(start: unknown, end: unknown, options: unknown): PlanNode {
    const { step, partitions } = checkOptions('range()', RANGE_OPTIONS, options);
    if (step === 0n) throw invalid('step', 'above or below 0', 0);
    return { op: 'range', start: int64('start', start), end: int64('end', end), step, partitions };
  },
  /** The options that depend on the format are checked when the files are opened. */
  read(paths: unknown, { partitions, schema, ...options }: ReadOptions & SourceOptions): PlanNode {
    const names = [paths].flat().map(pathOf);
    if (names.length === 0) throw invalid('The list of files', 'one or more paths', paths);
    return { op: 'read', paths: names, options, ...checkOptions('read()', SOURCE_OPTIONS, { partitions, schema }) };
  },
  readBytes(bytes: Feed<Uint8Array>, { partitions, schema, ...options }: ReadOptions & SourceOptions): PlanNode {
    return { op: 'readBytes', bytes, options, ...checkOptions('read()', SOURCE_OPTIONS, { partitions, schema }) };
  },
  sql: (
    query: unknown,
    tables: ReadonlyArray<[string, PlanNode]>,
    params: object,
    functions: Readonly<Record<string, UdfTarget>>,
  ): PlanNode => ({
    op: 'sql',
    text: text('The query', query),
    tables: new Map(tables),
    params: new Map(Object.entries(params).map(([name, value]) => [name, literalOf(value)])),
    functions: new Map(Object.entries(functions)),
  }),

  select: (input: PlanNode, columns: Columns): PlanNode => ({ op: 'select', input, columns }),
  selectExpr(input: PlanNode, texts: readonly unknown[]): PlanNode {
    return STEPS.select(
      input,
      texts.map((each) => ({ kind: 'sql', text: text('An SQL expression', each) })),
    );
  },
  withColumns: (input: PlanNode, columns: ReadonlyArray<readonly [string, ExpressionNode]>): PlanNode => ({
    op: 'withColumns',
    input,
    names: columns.map(([name]) => name),
    columns: columns.map(([, column]) => column),
  }),
  toDF: (input: PlanNode, names: readonly unknown[]): PlanNode => ({ op: 'toDF', input, names: names.map(columnName) }),
  drop: (input: PlanNode, names: readonly string[]): PlanNode => ({ op: 'drop', input, names }),
  withColumn: (input: PlanNode, name: unknown, column: ExpressionNode): PlanNode => ({
    op: 'withColumn',
    input,
    name: columnName(name),
    column,
  }),
  withColumnRenamed: (input: PlanNode, from: unknown, to: unknown): PlanNode => ({
    op: 'withColumnRenamed',
    input,
    from: text('The old name', from),
    to: text('The new name', to),
  }),
  zipWithIndex(input: PlanNode, name: unknown = 'index', options?: unknown): PlanNode {
    return {
      op: 'zipWithIndex',
      input,
      name: columnName(name),
      ...checkOptions('zipWithIndex()', INDEX_OPTIONS, options),
    };
  },
  zipWithUniqueId: (input: PlanNode, name: unknown = 'id'): PlanNode => ({
    op: 'zipWithUniqueId',
    input,
    name: columnName(name),
  }),
  filter(input: PlanNode, condition: ExpressionNode | string): PlanNode {
    return {
      op: 'filter',
      input,
      condition: typeof condition === 'string' ? { kind: 'sql', text: condition } : condition,
    };
  },
  slice: (op: 'limit' | 'offset', input: PlanNode, rows: unknown): PlanNode => ({
    op,
    input,
    rows: wholeNumber(`The ${op}`, rows, 0),
  }),
  sort(method: 'orderBy' | 'sortWithinPartitions', input: PlanNode, keys: readonly SortNode[]): PlanNode {
    return { op: 'sort', input, keys: atLeastOne(`${method}()`, keys), withinPartitions: method !== 'orderBy' };
  },
  dropDuplicates(input: PlanNode, names: readonly string[]): PlanNode {
    return { op: 'dropDuplicates', input, names: names.length > 0 ? names : undefined };
  },
  agg(input: PlanNode, keys: Columns, values: Columns): PlanNode {
    return { op: 'aggregate', input, keys, values: atLeastOne('agg()', values) };
  },
  count(input: PlanNode, keys: Columns): PlanNode {
    return STEPS.agg(input, keys, [{ kind: 'alias', name: 'count', input: callNode('count', []) }]);
  },
  repartition(input: PlanNode, count: number | undefined, keys: Columns): PlanNode {
    if (count === undefined) return { op: 'repartition', input, keys: atLeastOne('repartition()', keys) };
    return { op: 'repartition', input, partitions: partitionCount(count), keys };
  },
  repartitionByRange(input: PlanNode, count: number | undefined, keys: readonly SortNode[]): PlanNode {
    const partitions = count === undefined ? undefined : partitionCount(count);
    return { op: 'repartitionByRange', input, partitions, keys: atLeastOne('repartitionByRange()', keys) };
  },
  coalesce: (input: PlanNode, count: unknown): PlanNode => ({
    op: 'coalesce',
    input,
    partitions: partitionCount(count),
  }),
  mapPartitions(input: PlanNode, options: unknown): PlanNode {
    return { op: 'mapPartitions', input, ...checkOptions('mapPartitions()', MAP_PARTITIONS_OPTIONS, options) };
  },

  union: (left: PlanNode, right: PlanNode): PlanNode => ({ op: 'union', left, right }),
  unionByName(left: PlanNode, right: PlanNode, given: unknown): PlanNode {
    const options = typeof given === 'boolean' ? { allowMissingColumns: given } : given;
    return { op: 'unionByName', left, right, ...checkOptions('unionByName()', UNION_BY_NAME_OPTIONS, options) };
  },
  zip(left: PlanNode, right: PlanNode, options: unknown): PlanNode {
    return { op: 'zip', left, right, ...checkOptions('zip()', ZIP_OPTIONS, options) };
  },
  join(left: PlanNode, right: PlanNode, on: readonly string[], kind: unknown = 'inner'): PlanNode {
    const how = oneOf('The kind of join', kind, ['inner', 'left', 'right', 'full', 'semi', 'anti']);
    return { op: 'join', left, right, on: atLeastOne('join()', on), how };
  },
};

/** A copy, so that what cannot reach a worker is refused now, and later changes do not alter the plan. */
function cloned(what: string, args: unknown): unknown {
  try {
    return structuredClone(args);
  } catch {
    throw invalid(what, 'data that structuredClone() can copy, with no functions', args);
  }
}
