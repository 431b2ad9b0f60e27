import type { JoinKind, ZipLengths } from '../../scheduler/operators/plan.js';
import { RowcallError } from '../../workers/core/errors.js';
import type { JobOptions } from '../jobs/job-options.js';
import { type PlanJson, planToJson } from '../json/write.js';
import type { PlanNode } from '../plan/nodes.js';
import { seeded } from '../plan/seed.js';
import { Actions } from './actions.js';
import {
  atLeastOne,
  int64,
  invalid,
  knownOptions,
  moduleUrl,
  oneOf,
  optional,
  partitionCount,
  type SchemaOption,
  schemaFields,
  text,
  wholeNumber,
} from './arguments.js';
import { type Column, type ColumnLike, type ColumnList, nodeOf, nodesOf, sortNodesOf } from './column.js';
import { expr } from './functions.js';

export interface IndexOptions {
  /** The first id: 0 unless given. */
  readonly start?: number | bigint;
  readonly position?: 'first' | 'last';
}

export interface MapPartitionsOptions {
  /** A URL, or a path from the working folder. */
  readonly module: string | URL;
  /** `'default'` unless given. */
  readonly export?: string;
  /** The columns that the function gives: the input's unless given. */
  readonly schema?: SchemaOption;
  /** Passed to the function. It must survive structured cloning. */
  readonly args?: unknown;
}

export interface GroupedData {
  /** One row per group, in order of first appearance: the keys, then these values. */
  agg(...values: ColumnList): DataFrame;
}

/** A table with a row order. Building one runs nothing, and changes no other. */
export class DataFrame extends Actions {
  select(...columns: ColumnList): DataFrame {
    return this.derive({ op: 'select', input: this.node, columns: nodesOf(columns) });
  }

  drop(...columns: ColumnList): DataFrame {
    return this.derive({ op: 'drop', input: this.node, names: columnNames('drop()', columns) });
  }

  /** Adds a column at the end, or replaces the one of that name where it stands. */
  withColumn(name: string, column: ColumnLike): DataFrame {
    return this.derive({
      op: 'withColumn',
      input: this.node,
      name: text('A column name', name),
      column: nodeOf(column),
    });
  }

  withColumnRenamed(from: string, to: string): DataFrame {
    return this.derive({
      op: 'rename',
      input: this.node,
      from: text('The old name', from),
      to: text('The new name', to),
    });
  }

  /** Numbers the rows consecutively, in row order, with int64 ids. */
  zipWithIndex(name = 'index', options: IndexOptions = {}): DataFrame {
    const { start = 0, position = 'last' } = knownOptions('zipWithIndex()', options, ['start', 'position']);
    return this.derive({
      op: 'index',
      input: this.node,
      name: text('A column name', name),
      start: int64('start', start),
      position: oneOf('position', position, ['first', 'last']),
    });
  }

  /** Row i of partition k among n gets `i * n + k`. */
  zipWithUniqueId(name = 'id'): DataFrame {
    return this.derive({ op: 'uniqueId', input: this.node, name: text('A column name', name) });
  }

  /** Keeps the rows where a condition is true. A string is an SQL expression. */
  filter(condition: Column | string): DataFrame {
    return this.derive({
      op: 'filter',
      input: this.node,
      condition: nodeOf(typeof condition === 'string' ? expr(condition) : condition),
    });
  }

  limit(rows: number): DataFrame {
    return this.derive({ op: 'limit', input: this.node, rows: wholeNumber('The limit', rows, 0) });
  }

  offset(rows: number): DataFrame {
    return this.derive({ op: 'offset', input: this.node, rows: wholeNumber('The offset', rows, 0) });
  }

  /** A stable sort: ties keep their order. */
  orderBy(...keys: ColumnList): DataFrame {
    return this.derive({
      op: 'sort',
      input: this.node,
      keys: atLeastOne('orderBy()', sortNodesOf(keys)),
      withinPartitions: false,
    });
  }

  sortWithinPartitions(...keys: ColumnList): DataFrame {
    return this.derive({
      op: 'sort',
      input: this.node,
      keys: atLeastOne('sortWithinPartitions()', sortNodesOf(keys)),
      withinPartitions: true,
    });
  }

  /** Keeps the first row for each value of these columns, or of all columns. */
  dropDuplicates(...columns: ColumnList): DataFrame {
    const names = columnNames('dropDuplicates()', columns);
    return this.derive({ op: 'dropDuplicates', input: this.node, names: names.length > 0 ? names : undefined });
  }

  groupBy(...columns: ColumnList): GroupedData {
    const keys = nodesOf(columns);
    return {
      agg: (...values) =>
        this.derive({ op: 'aggregate', input: this.node, keys, values: atLeastOne('agg()', nodesOf(values)) }),
    };
  }

  /** Aggregates the whole table to one row. */
  agg(...values: ColumnList): DataFrame {
    return this.groupBy().agg(...values);
  }

  /** This table's rows, then the other's. Columns are matched by position. */
  union(other: DataFrame): DataFrame {
    return this.derive({ op: 'union', left: this.node, right: this.nodeOf(other) });
  }

  /** An equi-join, in this table's order and then the other's. A null key matches nothing. */
  join(other: DataFrame, on: string | readonly string[], how: JoinKind = 'inner'): DataFrame {
    return this.derive({
      op: 'join',
      left: this.node,
      right: this.nodeOf(other),
      on: atLeastOne('join()', columnNames('join()', [on])),
      how: oneOf('The kind of join', how, ['inner', 'left', 'right', 'full', 'semi', 'anti']),
    });
  }

  /** Puts the other table's columns beside these, row by row. Unequal lengths are an error unless `lengths` allows them. */
  zip(other: DataFrame, options: { readonly lengths?: ZipLengths } = {}): DataFrame {
    const { lengths = 'equal' } = knownOptions('zip()', options, ['lengths']);
    return this.derive({
      op: 'zip',
      left: this.node,
      right: this.nodeOf(other),
      lengths: oneOf('lengths', lengths, ['equal', 'shortest', 'longest']),
    });
  }

  /** By Spark's hash of the columns, or with none round robin. Without a count, into `shufflePartitions`. */
  repartition(first: number | ColumnList[number], ...columns: ColumnList): DataFrame {
    const [partitions, keys] = countAndKeys(first, columns);
    const nodes = nodesOf(keys);
    return this.derive({
      op: 'repartition',
      input: this.node,
      partitions,
      keys: partitions ? nodes : atLeastOne('repartition()', nodes),
    });
  }

  /** Into ranges of the keys, at most as many as asked for. Rows are not sorted within them. */
  repartitionByRange(first: number | ColumnList[number], ...columns: ColumnList): DataFrame {
    const [partitions, keys] = countAndKeys(first, columns);
    return this.derive({
      op: 'repartitionByRange',
      input: this.node,
      partitions,
      keys: atLeastOne('repartitionByRange()', sortNodesOf(keys)),
    });
  }

  /** Merges neighbouring partitions until there are at most this many. Nothing is copied. */
  coalesce(partitions: number): DataFrame {
    return this.derive({ op: 'coalesce', input: this.node, partitions: partitionCount(partitions) });
  }

  /** Calls a function in the workers for each partition, with Arrow record batches in and out. */
  mapPartitions(options: MapPartitionsOptions): DataFrame {
    const {
      module,
      export: name = 'default',
      schema,
      args,
    } = knownOptions('mapPartitions()', options, ['module', 'export', 'schema', 'args']);
    return this.derive({
      op: 'mapPartitions',
      input: this.node,
      module: moduleUrl(module),
      export: text('export', name),
      schema: optional(schema, schemaFields),
      args: cloned(args),
    });
  }

  /** Runs now, and resolves to a DataFrame whose rows are held until its `unpersist()`. */
  async cache(options?: JobOptions): Promise<DataFrame> {
    return this.derive({ op: 'cached', cache: await this.run('cache', { type: 'cache' }, options) });
  }

  /** Releases the rows of a DataFrame that `cache()` gave. Jobs that are reading them finish first. */
  async unpersist(): Promise<void> {
    if (this.node.op === 'cached') await this.node.cache.release();
  }

  /** The plan as versioned JSON, which `submit` takes. Rows that came from JS or Arrow go into it. */
  toJSON(): PlanJson {
    return planToJson(this.node);
  }

  private derive(node: PlanNode): DataFrame {
    return new DataFrame(this.runner, seeded(node));
  }

  private nodeOf(other: DataFrame): PlanNode {
    return planOf(other, this.runner);
  }
}

/** The plan of a DataFrame that is about to become part of a job of `runner`. */
export function planOf(frame: DataFrame, runner: unknown): PlanNode {
  if (!(frame instanceof DataFrame)) throw invalid('The other table', 'a DataFrame', frame);
  if (frame.runner === runner) return frame.node;
  throw new RowcallError(
    'INVALID_ARGUMENT',
    'This DataFrame belongs to another engine. Pass its toArrow() to fromArrow().',
  );
}

/** A copy, so that what cannot reach a worker is refused now, and later changes do not alter the plan. */
function cloned(args: unknown): unknown {
  try {
    return structuredClone(args);
  } catch {
    throw invalid('args', 'data that structuredClone() can copy, with no functions', args);
  }
}

function columnNames(owner: string, columns: ColumnList): string[] {
  return nodesOf(columns).map((node) => {
    if (node.kind === 'column') return node.name;
    throw new RowcallError(
      'INVALID_ARGUMENT',
      `${owner} takes the names of columns, not expressions. Name the expression with withColumn() first.`,
    );
  });
}

function countAndKeys(
  first: number | ColumnList[number] | undefined,
  rest: ColumnList,
): [number | undefined, ColumnList] {
  if (typeof first === 'number') return [partitionCount(first), rest];
  return [undefined, first === undefined ? rest : [first, ...rest]];
}
