import { types } from 'node:util';
import type { ReadOptions } from '../../scheduler/formats/interface/options.js';
import { invalid } from '../../workers/core/checks.js';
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
import { type Bytes, feedOfBytes, feedOfItems, isBytes, isIterable } from './feeds.js';

/** How many of an iterable's rows are held as JS values at once. */
const LOT_ROWS = 2048;

type AnyIterable<Item> = Iterable<Item> | AsyncIterable<Item>;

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

  /**
   * The rows are read when a job first needs them, so leave them unchanged until then. An iterable other than an array
   * or a set can be read by one job only.
   */
  createDataFrame<T extends object = object>(objects: AnyIterable<object>, options?: SourceOptions): DataFrame<T>;
  createDataFrame<T extends object = object>(
    arrays: AnyIterable<readonly unknown[]>,
    names: readonly string[],
    options?: SourceOptions,
  ): DataFrame<T>;
  createDataFrame<T extends object = object>(
    rows: AnyIterable<unknown>,
    second?: readonly string[] | SourceOptions,
    third?: SourceOptions,
  ): DataFrame<T> {
    const [names, options] = Array.isArray(second) ? [second, third] : [undefined, second];
    const list = types.isSet(rows) ? [...rows] : rows;
    if (Array.isArray(list)) return this.frame(STEPS.createDataFrame(list, names, options));
    if (!isIterable(rows)) throw invalid('The rows', 'an array, an iterable or an async iterable', rows);
    return this.frame(STEPS.feed('rows', feedOfItems('The iterable of rows', rows, LOT_ROWS), names, options));
  }

  /** An Arrow table or record batch, an iterable or async iterable of those, or the bytes of an IPC file or stream. */
  fromArrow<T extends object = object>(data: object, options?: SourceOptions): DataFrame<T> {
    // Tables and record batches are iterables too, of rows.
    if (!isIterable(data) || 'numRows' in data) return this.frame(STEPS.fromArrow(data, options));
    return this.frame(STEPS.feed('arrow', feedOfItems('The iterable of record batches', data, 1), undefined, options));
  }

  /** An int64 column `id`, from `start` up to but not including `end`. `range(n)` starts at 0. */
  range<T extends object = object>(
    start: number | bigint,
    end?: number | bigint,
    options?: OptionsOf<typeof RANGE_OPTIONS>,
  ): DataFrame<T> {
    return this.frame(end === undefined ? STEPS.range(0, start, options) : STEPS.range(start, end, options));
  }

  /**
   * Files in the order named, and a glob or a folder in natural name order. `-` is standard input. Or the bytes of one
   * file: a `Uint8Array`, a `Blob`, or a stream, which one job only can read.
   */
  read<T extends object = object>(
    source: string | URL | ReadonlyArray<string | URL> | Bytes,
    options: ReadOptions & SourceOptions = {},
  ): DataFrame<T> {
    return this.frame(isBytes(source) ? STEPS.readBytes(feedOfBytes(source), options) : STEPS.read(source, options));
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
