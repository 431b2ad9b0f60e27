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
import { type CheckIdsOptions, checkIds, type IdReport } from './check-ids.js';
import { Column, type ColumnList, nodeOf, nodesOf, sortNodesOf } from './column.js';
import type {
  AllRenamed,
  Checked,
  ColumnIn,
  ColumnsIn,
  Joined,
  NameIn,
  Renamed,
  Selected,
  UnitedByName,
  With,
  WithColumns,
  Without,
} from './row-types.js';

export type IndexOptions = OptionsOf<typeof INDEX_OPTIONS>;
export type MapPartitionsOptions = OptionsOf<typeof MAP_PARTITIONS_OPTIONS> & { readonly module: string | URL };

export interface GroupedData<T extends object = object, Keys extends object = object> {
  /** One row per group, in order of first appearance: the keys, then these values. */
  agg<const Given extends ColumnsIn<T>>(
    ...values: Given & Checked<T, Given>
  ): DataFrame<With<Keys, Selected<T, Given>>>;
  /** The keys, then the number of rows as `count`. */
  count(): DataFrame<With<Keys, { count: bigint }>>;
}

// A step that works on the row type takes it from `this`. If it named the class's own parameter, the compiler would not
// accept a table with a declared type where any table is wanted.

/** A table with a row order, and perhaps a declared row type. Building one runs nothing, and changes no other. */
export class DataFrame<out Declared extends object = object> extends Actions<Declared> {
  select<T extends object, const Given extends ColumnsIn<T>>(
    this: DataFrame<T>,
    ...columns: Given & Checked<T, Given>
  ): DataFrame<Selected<T, Given>> {
    return this.derive(STEPS.select(this.node, nodesOf(columns)));
  }

  /** Selects SQL expressions, such as `points * 2 AS doubled`. */
  selectExpr<Result extends object = object>(...expressions: Array<string | readonly string[]>): DataFrame<Result> {
    return this.derive(STEPS.selectExpr(this.node, expressions.flat()));
  }

  drop<T extends object, const Given extends ColumnsIn<T>>(
    this: DataFrame<T>,
    ...columns: Given & Checked<T, Given>
  ): DataFrame<Without<T, Given>> {
    return this.derive(STEPS.drop(this.node, columnNames('drop()', columns)));
  }

  /** Adds a column at the end, or replaces the one of that name where it stands. */
  withColumn<T extends object, Name extends string, const Given extends ColumnIn<T>>(
    this: DataFrame<T>,
    name: Name,
    column: Given & Checked<T, Given>,
  ): DataFrame<WithColumns<T, Record<Name, Given>>> {
    return this.derive(STEPS.withColumn(this.node, name, nodeOf(column)));
  }

  /** Adds or replaces several columns at once. Each is computed from this table, and none from another of them. */
  withColumns<T extends object, const Given extends Readonly<Record<string, ColumnIn<T>>>>(
    this: DataFrame<T>,
    columns: Given & Checked<T, Given[keyof Given]>,
  ): DataFrame<WithColumns<T, Given>> {
    if (!isRecord(columns) || columns instanceof Column)
      throw invalid('The columns', 'an object with a column for each name', columns);
    return this.derive(STEPS.withColumns(this.node, Object.entries(mapValues(columns, nodeOf))));
  }

  /** Renames all the columns, in order. */
  toDF<T extends object, const Names extends Array<string | readonly string[]>>(
    this: DataFrame<T>,
    ...names: Names
  ): DataFrame<AllRenamed<T, Names>> {
    return this.derive(STEPS.toDF(this.node, names.flat()));
  }

  withColumnRenamed<T extends object, From extends NameIn<T>, To extends string>(
    this: DataFrame<T>,
    from: From,
    to: To,
  ): DataFrame<Renamed<T, From, To>> {
    return this.derive(STEPS.withColumnRenamed(this.node, from, to));
  }

  /** Numbers the rows consecutively, in row order, with int64 ids. */
  zipWithIndex<T extends object, Name extends string = 'index'>(
    this: DataFrame<T>,
    name?: Name,
    options?: IndexOptions,
  ): DataFrame<With<T, Record<Name, bigint>>> {
    return this.derive(STEPS.zipWithIndex(this.node, name, options));
  }

  /** Row i of partition k among n gets `i * n + k`. */
  zipWithUniqueId<T extends object, Name extends string = 'id'>(
    this: DataFrame<T>,
    name?: Name,
  ): DataFrame<With<T, Record<Name, bigint>>> {
    return this.derive(STEPS.zipWithUniqueId(this.node, name));
  }

  /** Keeps the rows where a condition is true. A string is an SQL expression. */
  filter<T extends object, Given extends Column | string>(
    this: DataFrame<T>,
    condition: Given & Checked<T, Given>,
  ): DataFrame<T> {
    return this.derive(STEPS.filter(this.node, typeof condition === 'string' ? condition : nodeOf(condition)));
  }

  /** The same as `filter`. */
  where<T extends object, Given extends Column | string>(
    this: DataFrame<T>,
    condition: Given & Checked<T, Given>,
  ): DataFrame<T> {
    return this.filter<T, Given>(condition);
  }

  /** Keeps each row with this chance. The seed and a row's position decide, so every action gives the same rows. */
  sample(fraction: number, seed?: number | bigint): DataFrame<Declared> {
    return this.derive(sampleStep(this.node, fraction, seed));
  }

  /** Deals each row to exactly one of the parts, with chances in proportion to the weights. */
  randomSplit(weights: readonly number[], seed?: number | bigint): DataFrame<Declared>[] {
    return splitSteps(this.node, weights, seed).map((step) => this.derive(step));
  }

  limit(rows: number): DataFrame<Declared> {
    return this.derive(STEPS.slice('limit', this.node, rows));
  }

  offset(rows: number): DataFrame<Declared> {
    return this.derive(STEPS.slice('offset', this.node, rows));
  }

  /** A stable sort: ties keep their order. */
  orderBy<T extends object, const Given extends ColumnsIn<T>>(
    this: DataFrame<T>,
    ...keys: Given & Checked<T, Given>
  ): DataFrame<T> {
    return this.derive(STEPS.sort('orderBy', this.node, sortNodesOf(keys)));
  }

  /** The same as `orderBy`. */
  sort<T extends object, const Given extends ColumnsIn<T>>(
    this: DataFrame<T>,
    ...keys: Given & Checked<T, Given>
  ): DataFrame<T> {
    return this.orderBy<T, Given>(...keys);
  }

  sortWithinPartitions<T extends object, const Given extends ColumnsIn<T>>(
    this: DataFrame<T>,
    ...keys: Given & Checked<T, Given>
  ): DataFrame<T> {
    return this.derive(STEPS.sort('sortWithinPartitions', this.node, sortNodesOf(keys)));
  }

  /** Keeps the first row for each value of these columns, or of all columns. */
  dropDuplicates<T extends object, const Given extends ColumnsIn<T>>(
    this: DataFrame<T>,
    ...columns: Given & Checked<T, Given>
  ): DataFrame<T> {
    return this.derive(STEPS.dropDuplicates(this.node, columnNames('dropDuplicates()', columns)));
  }

  /** Keeps the first of each set of equal rows. */
  distinct(): DataFrame<Declared> {
    return this.dropDuplicates();
  }

  groupBy<T extends object, const Given extends ColumnsIn<T>>(
    this: DataFrame<T>,
    ...columns: Given & Checked<T, Given>
  ): GroupedData<T, Selected<T, Given>> {
    const keys = nodesOf(columns);
    return {
      agg: (...values) => this.derive(STEPS.agg(this.node, keys, nodesOf(values))),
      count: () => this.derive(STEPS.count(this.node, keys)),
    };
  }

  /** Aggregates the whole table to one row. */
  agg<T extends object, const Given extends ColumnsIn<T>>(
    this: DataFrame<T>,
    ...values: Given & Checked<T, Given>
  ): DataFrame<Selected<T, Given>> {
    return this.derive(STEPS.agg(this.node, [], nodesOf(values)));
  }

  /** This table's rows, then the other's. Columns are matched by position. */
  union(other: DataFrame): DataFrame<Declared> {
    return this.derive(STEPS.union(this.node, this.nodeOf(other)));
  }

  /** This table's rows, then the other's. Columns are matched by name, and those that only the other has come last. */
  unionByName<T extends object, Other extends object>(
    this: DataFrame<T>,
    other: DataFrame<Other>,
    allowMissingColumns?: boolean | OptionsOf<typeof UNION_BY_NAME_OPTIONS>,
  ): DataFrame<UnitedByName<T, Other>> {
    return this.derive(STEPS.unionByName(this.node, this.nodeOf(other), allowMissingColumns));
  }

  /** An equi-join, in this table's order and then the other's. A null key matches nothing. */
  join<T extends object, Other extends object, On extends NameIn<T> & NameIn<Other>, How extends JoinKind = 'inner'>(
    this: DataFrame<T>,
    other: DataFrame<Other>,
    on: On | readonly On[],
    how?: How,
  ): DataFrame<Joined<T, Other, On, How>> {
    return this.derive(STEPS.join(this.node, this.nodeOf(other), columnNames('join()', [on]), how));
  }

  /** Puts the other table's columns beside these, row by row. Unequal lengths are an error unless `lengths` allows them. */
  zip<
    T extends object,
    Other extends object,
    const Options extends OptionsOf<typeof ZIP_OPTIONS> = { lengths: 'equal' },
  >(
    this: DataFrame<T>,
    other: DataFrame<Other>,
    options?: Options,
  ): DataFrame<Joined<T, Other, never, 'longest' extends Options['lengths'] ? 'full' : 'inner'>> {
    return this.derive(STEPS.zip(this.node, this.nodeOf(other), options));
  }

  /** By Spark's hash of the columns, or with none round robin. Without a count, into `shufflePartitions`. */
  repartition<T extends object>(
    this: DataFrame<T>,
    first: number | ColumnsIn<T>[number],
    ...columns: ColumnsIn<T>
  ): DataFrame<T> {
    const [count, keys] = countAndKeys(first, columns);
    return this.derive(STEPS.repartition(this.node, count, nodesOf(keys)));
  }

  /** Into ranges of the keys, at most as many as asked for. Rows are not sorted within them. */
  repartitionByRange<T extends object>(
    this: DataFrame<T>,
    first: number | ColumnsIn<T>[number],
    ...columns: ColumnsIn<T>
  ): DataFrame<T> {
    const [count, keys] = countAndKeys(first, columns);
    return this.derive(STEPS.repartitionByRange(this.node, count, sortNodesOf(keys)));
  }

  /** Merges neighbouring partitions until there are at most this many. Nothing is copied. */
  coalesce(partitions: number): DataFrame<Declared> {
    return this.derive(STEPS.coalesce(this.node, partitions));
  }

  /** Calls a function in the workers for each partition, with Arrow record batches in and out. */
  mapPartitions<Result extends object = object>(options: MapPartitionsOptions): DataFrame<Result> {
    return this.derive(STEPS.mapPartitions(this.node, options));
  }

  /** Runs now, and reports the nulls, repeats and gaps in a column of ids. */
  checkIds<T extends object>(this: DataFrame<T>, column: ColumnIn<T>, options?: CheckIdsOptions): Promise<IdReport> {
    return checkIds(this, column, options);
  }

  /** Runs now, and resolves to a DataFrame whose rows are held until its `unpersist()`. */
  async cache(options?: JobOptions): Promise<DataFrame<Declared>> {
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

  private derive<Result extends object>(node: PlanNode): DataFrame<Result> {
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
