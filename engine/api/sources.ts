import type { ReadOptions } from '../../scheduler/formats/interface/options.js';
import type { Runner } from '../jobs/runner.js';
import type { Literal } from '../plan/expression-nodes.js';
import type { FieldNode, PlanNode } from '../plan/nodes.js';
import { seeded } from '../plan/seed.js';
import { pathOf } from './actions.js';
import {
  int64,
  invalid,
  knownOptions,
  optional,
  partitionCount,
  type SchemaOption,
  schemaFields,
  text,
} from './arguments.js';
import { literalOf } from './column.js';
import { DataFrame, planOf } from './dataframe.js';

export interface SourceOptions {
  /** Cuts the rows into this many even partitions. By default the count depends on the size of the data alone. */
  readonly partitions?: number;
  /** Types for some or all of the columns. */
  readonly schema?: SchemaOption;
}

export interface RangeOptions {
  readonly step?: number | bigint;
  readonly partitions?: number;
}

export interface SqlOptions {
  readonly tables?: Readonly<Record<string, DataFrame>>;
  /** Values for `:name` parameters. They are never read as SQL. */
  readonly params?: Readonly<Record<string, Literal>>;
}

/** The half of an engine that makes DataFrames. */
export class Sources {
  /** @internal */
  constructor(/** @internal */ readonly runner: Runner) {}

  /** The rows are read when a job first needs them, so leave them unchanged until then. */
  createDataFrame(objects: readonly object[], options?: SourceOptions): DataFrame;
  createDataFrame(
    arrays: ReadonlyArray<readonly unknown[]>,
    names: readonly string[],
    options?: SourceOptions,
  ): DataFrame;
  createDataFrame(
    rows: readonly unknown[],
    second?: readonly string[] | SourceOptions,
    third?: SourceOptions,
  ): DataFrame {
    if (!Array.isArray(rows)) throw invalid('The rows', 'an array', rows);
    const names = Array.isArray(second) ? second.map((name) => text('A column name', name)) : undefined;
    const options = names ? third : (second as SourceOptions | undefined);
    return this.frame({ op: 'rows', rows: rows.slice(), names, ...sourceOptions('createDataFrame()', options) });
  }

  /** An Arrow table or record batch, or the bytes of an IPC file or stream. */
  fromArrow(data: object, options?: SourceOptions): DataFrame {
    if (typeof data !== 'object' || data === null) throw invalid('The data', 'an Arrow table or IPC bytes', data);
    return this.frame({ op: 'arrow', data, ...sourceOptions('fromArrow()', options) });
  }

  /** An int64 column `id`, from `start` up to but not including `end`. `range(n)` starts at 0. */
  range(start: number | bigint, end?: number | bigint, options: RangeOptions = {}): DataFrame {
    const { step = 1, partitions } = knownOptions('range()', options, ['step', 'partitions']);
    if (step === 0 || step === 0n) throw invalid('step', 'above or below 0', step);
    const [from, to] = end === undefined ? [0, start] : [start, end];
    return this.frame({
      op: 'range',
      start: int64('start', from),
      end: int64('end', to),
      step: int64('step', step),
      partitions: optional(partitions, partitionCount),
    });
  }

  /** Files in the order named, and a glob or a folder in natural name order. `-` is standard input. */
  read(paths: string | URL | ReadonlyArray<string | URL>, options: ReadOptions & SourceOptions = {}): DataFrame {
    const names = [paths].flat().map(pathOf);
    if (names.length === 0) throw invalid('The list of files', 'one or more paths', paths);
    const { partitions, schema, ...rest } = options;
    return this.frame({ op: 'read', paths: names, options: rest, ...sourceOptions('read()', { partitions, schema }) });
  }

  /** A Spark SQL query over the DataFrames in `tables`. */
  sql(query: string, options: SqlOptions = {}): DataFrame {
    const { tables = {}, params = {} } = knownOptions('sql()', options, ['tables', 'params']);
    return this.frame({
      op: 'sql',
      text: text('The query', query),
      tables: new Map(Object.entries(tables).map(([name, table]) => [name, planOf(table, this.runner)])),
      params: new Map(Object.entries(params).map(([name, value]) => [name, literalOf(value)])),
    });
  }

  private frame(node: PlanNode): DataFrame {
    return new DataFrame(this.runner, seeded(node));
  }
}

function sourceOptions(owner: string, options: SourceOptions = {}): { partitions?: number; schema?: FieldNode[] } {
  const { partitions, schema } = knownOptions(owner, options, ['partitions', 'schema']);
  return { partitions: optional(partitions, partitionCount), schema: optional(schema, schemaFields) };
}
