import type { JoinKind } from '../../scheduler/operators/plan.js';
import { invalid } from '../../workers/core/checks.js';
import { RowcallError } from '../../workers/core/errors.js';
import type { OptionsOf } from '../../workers/core/options.js';
import type { JobOptions } from '../jobs/job-options.js';
import { isRecord, mapValues } from '../json/values.js';
import { type PlanJson, planToJson } from '../json/write.js';
import type { PlanNode } from '../plan/nodes.js';
import { sampleStep, splitSteps } from '../plan/samples.js';
import { seeded } from '../plan/seed.js';
import {
  type INDEX_OPTIONS,
  type MAP_PARTITIONS_OPTIONS,
  STEPS,
  type UNION_BY_NAME_OPTIONS,
  type ZIP_OPTIONS,
} from '../plan/steps.js';
import { Actions } from './actions.js';
import { Column, type ColumnLike, type ColumnList, nodeOf, nodesOf, sortNodesOf } from './column.js';

export type IndexOptions = OptionsOf<typeof INDEX_OPTIONS>;
export type MapPartitionsOptions = OptionsOf<typeof MAP_PARTITIONS_OPTIONS> & { readonly module: string | URL };

export interface GroupedData {
  /** One row per group, in order of first appearance: the keys, then these values. */
  agg(...values: ColumnList): DataFrame;
  /** The keys, then the number of rows as `count`. */
  count(): DataFrame;
}

/** A table with a row order. Building one runs nothing, and changes no other. */
export class DataFrame extends Actions {
  select(...columns: ColumnList): DataFrame {
    return this.derive(STEPS.select(this.node, nodesOf(columns)));
  }

  /** Selects SQL expressions, such as `points * 2 AS doubled`. */
  selectExpr(...expressions: Array<string | readonly string[]>): DataFrame {
    return this.derive(STEPS.selectExpr(this.node, expressions.flat()));
  }

  drop(...columns: ColumnList): DataFrame {
    return this.derive(STEPS.drop(this.node, columnNames('drop()', columns)));
  }

  /** Adds a column at the end, or replaces the one of that name where it stands. */
  withColumn(name: string, column: ColumnLike): DataFrame {
    return this.derive(STEPS.withColumn(this.node, name, nodeOf(column)));
  }

  /** Adds or replaces several columns at once. Each is computed from this table, and none from another of them. */
  withColumns(columns: Readonly<Record<string, ColumnLike>>): DataFrame {
    if (!isRecord(columns) || columns instanceof Column)
      throw invalid('The columns', 'an object with a column for each name', columns);
    return this.derive(STEPS.withColumns(this.node, Object.entries(mapValues(columns, nodeOf))));
  }

  /** Renames all the columns, in order. */
  toDF(...names: Array<string | readonly string[]>): DataFrame {
    return this.derive(STEPS.toDF(this.node, names.flat()));
  }

  withColumnRenamed(from: string, to: string): DataFrame {
    return this.derive(STEPS.withColumnRenamed(this.node, from, to));
  }

  /** Numbers the rows consecutively, in row order, with int64 ids. */
  zipWithIndex(name?: string, options?: IndexOptions): DataFrame {
    return this.derive(STEPS.zipWithIndex(this.node, name, options));
  }

  /** Row i of partition k among n gets `i * n + k`. */
  zipWithUniqueId(name?: string): DataFrame {
    return this.derive(STEPS.zipWithUniqueId(this.node, name));
  }

  /** Keeps the rows where a condition is true. A string is an SQL expression. */
  filter(condition: Column | string): DataFrame {
    return this.derive(STEPS.filter(this.node, typeof condition === 'string' ? condition : nodeOf(condition)));
  }

  /** The same as `filter`. */
  where(condition: Column | string): DataFrame {
    return this.filter(condition);
  }

  /** Keeps each row with this chance. The seed and a row's position decide, so every action gives the same rows. */
  sample(fraction: number, seed?: number | bigint): DataFrame {
    return this.derive(sampleStep(this.node, fraction, seed));
  }

  /** Deals each row to exactly one of the parts, with chances in proportion to the weights. */
  randomSplit(weights: readonly number[], seed?: number | bigint): DataFrame[] {
    return splitSteps(this.node, weights, seed).map((step) => this.derive(step));
  }

  limit(rows: number): DataFrame {
    return this.derive(STEPS.slice('limit', this.node, rows));
  }

  offset(rows: number): DataFrame {
    return this.derive(STEPS.slice('offset', this.node, rows));
  }

  /** A stable sort: ties keep their order. */
  orderBy(...keys: ColumnList): DataFrame {
    return this.derive(STEPS.sort('orderBy', this.node, sortNodesOf(keys)));
  }

  /** The same as `orderBy`. */
  sort(...keys: ColumnList): DataFrame {
    return this.orderBy(...keys);
  }

  sortWithinPartitions(...keys: ColumnList): DataFrame {
    return this.derive(STEPS.sort('sortWithinPartitions', this.node, sortNodesOf(keys)));
  }

  /** Keeps the first row for each value of these columns, or of all columns. */
  dropDuplicates(...columns: ColumnList): DataFrame {
    return this.derive(STEPS.dropDuplicates(this.node, columnNames('dropDuplicates()', columns)));
  }

  /** Keeps the first of each set of equal rows. */
  distinct(): DataFrame {
    return this.dropDuplicates();
  }

  groupBy(...columns: ColumnList): GroupedData {
    const keys = nodesOf(columns);
    return {
      agg: (...values) => this.derive(STEPS.agg(this.node, keys, nodesOf(values))),
      count: () => this.derive(STEPS.count(this.node, keys)),
    };
  }

  /** Aggregates the whole table to one row. */
  agg(...values: ColumnList): DataFrame {
    return this.groupBy().agg(...values);
  }

  /** This table's rows, then the other's. Columns are matched by position. */
  union(other: DataFrame): DataFrame {
    return this.derive(STEPS.union(this.node, this.nodeOf(other)));
  }

  /** This table's rows, then the other's. Columns are matched by name, and those that only the other has come last. */
  unionByName(other: DataFrame, allowMissingColumns?: boolean | OptionsOf<typeof UNION_BY_NAME_OPTIONS>): DataFrame {
    return this.derive(STEPS.unionByName(this.node, this.nodeOf(other), allowMissingColumns));
  }

  /** An equi-join, in this table's order and then the other's. A null key matches nothing. */
  join(other: DataFrame, on: string | readonly string[], how?: JoinKind): DataFrame {
    return this.derive(STEPS.join(this.node, this.nodeOf(other), columnNames('join()', [on]), how));
  }

  /** Puts the other table's columns beside these, row by row. Unequal lengths are an error unless `lengths` allows them. */
  zip(other: DataFrame, options?: OptionsOf<typeof ZIP_OPTIONS>): DataFrame {
    return this.derive(STEPS.zip(this.node, this.nodeOf(other), options));
  }

  /** By Spark's hash of the columns, or with none round robin. Without a count, into `shufflePartitions`. */
  repartition(first: number | ColumnList[number], ...columns: ColumnList): DataFrame {
    const [count, keys] = countAndKeys(first, columns);
    return this.derive(STEPS.repartition(this.node, count, nodesOf(keys)));
  }

  /** Into ranges of the keys, at most as many as asked for. Rows are not sorted within them. */
  repartitionByRange(first: number | ColumnList[number], ...columns: ColumnList): DataFrame {
    const [count, keys] = countAndKeys(first, columns);
    return this.derive(STEPS.repartitionByRange(this.node, count, sortNodesOf(keys)));
  }

  /** Merges neighbouring partitions until there are at most this many. Nothing is copied. */
  coalesce(partitions: number): DataFrame {
    return this.derive(STEPS.coalesce(this.node, partitions));
  }

  /** Calls a function in the workers for each partition, with Arrow record batches in and out. */
  mapPartitions(options: MapPartitionsOptions): DataFrame {
    return this.derive(STEPS.mapPartitions(this.node, options));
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
  if (typeof first === 'number') return [first, rest];
  return [undefined, first === undefined ? rest : [first, ...rest]];
}
