import type { ReadOptions } from '../../scheduler/formats/interface/options.js';
import { recordOf } from '../../workers/core/option-types.js';
import { checkOptions, type OptionsOf, option } from '../../workers/core/options.js';
import type { Runner } from '../jobs/runner.js';
import { mapValues } from '../json/values.js';
import type { Literal } from '../plan/expression-nodes.js';
import type { PlanNode } from '../plan/nodes.js';
import { seeded } from '../plan/seed.js';
import { type RANGE_OPTIONS, type SourceOptions, STEPS } from '../plan/steps.js';
import { DataFrame, planOf } from './dataframe.js';
import { targetOf, type Udf } from './expressions.js';

const SQL_OPTIONS = {
  tables: option(recordOf<DataFrame>(), { default: {} }),
  /** Values for `:name` parameters. They are never read as SQL. */
  params: option(recordOf<Literal>(), { default: {} }),
  /** Functions that `udf()` made, by the names that the query calls them. */
  functions: option(recordOf<Udf>(), { default: {} }),
};

/** The half of an engine that makes DataFrames. */
export class Sources {
  /** @internal */
  constructor(/** @internal */ readonly runner: Runner) {}

  /** The rows are read when a job first needs them, so leave them unchanged until then. */
  createDataFrame<T extends object = object>(objects: readonly object[], options?: SourceOptions): DataFrame<T>;
  createDataFrame<T extends object = object>(
    arrays: ReadonlyArray<readonly unknown[]>,
    names: readonly string[],
    options?: SourceOptions,
  ): DataFrame<T>;
  createDataFrame<T extends object = object>(
    rows: readonly unknown[],
    second?: readonly string[] | SourceOptions,
    third?: SourceOptions,
  ): DataFrame<T> {
    return this.frame(
      Array.isArray(second)
        ? STEPS.createDataFrame(rows, second, third)
        : STEPS.createDataFrame(rows, undefined, second),
    );
  }

  /** An Arrow table or record batch, or the bytes of an IPC file or stream. */
  fromArrow<T extends object = object>(data: object, options?: SourceOptions): DataFrame<T> {
    return this.frame(STEPS.fromArrow(data, options));
  }

  /** An int64 column `id`, from `start` up to but not including `end`. `range(n)` starts at 0. */
  range<T extends object = object>(
    start: number | bigint,
    end?: number | bigint,
    options?: OptionsOf<typeof RANGE_OPTIONS>,
  ): DataFrame<T> {
    return this.frame(end === undefined ? STEPS.range(0, start, options) : STEPS.range(start, end, options));
  }

  /** Files in the order named, and a glob or a folder in natural name order. `-` is standard input. */
  read<T extends object = object>(
    paths: string | URL | ReadonlyArray<string | URL>,
    options: ReadOptions & SourceOptions = {},
  ): DataFrame<T> {
    return this.frame(STEPS.read(paths, options));
  }

  /** A Spark SQL query over the DataFrames in `tables`. */
  sql<T extends object = object>(query: string, options?: OptionsOf<typeof SQL_OPTIONS>): DataFrame<T> {
    const { tables, params, functions } = checkOptions('sql()', SQL_OPTIONS, options);
    const plans = Object.entries(tables).map(([name, table]): [string, PlanNode] => [name, planOf(table, this.runner)]);
    return this.frame(STEPS.sql(query, plans, params, mapValues(functions, targetOf)));
  }

  private frame<T extends object = object>(node: PlanNode): DataFrame<T> {
    return new DataFrame(this.runner, seeded(node));
  }
}
