import type { Readable } from 'node:stream';
import type { RecordBatch, Table } from 'apache-arrow';
import type { WriteResult } from '../../scheduler/formats/interface/format.js';
import type { WriteOptions } from '../../scheduler/formats/interface/options.js';
import { oneOf, pathOf, wholeNumber } from '../../workers/core/checks.js';
import type { Int64Mode } from '../../workers/values.js';
import { collectRows } from '../jobs/actions/collect.js';
import { arrowTable } from '../jobs/actions/consumers.js';
import type { Action, ActionType, ColumnSchema, ResultOf } from '../jobs/actions/perform.js';
import { type JobOptions, jobOptions, splitOptions } from '../jobs/job-options.js';
import type { Runner } from '../jobs/runner.js';
import { type StreamOptions, streamBatches, streamBytes } from '../jobs/stream.js';
import { streamObjects } from '../jobs/stream-rows.js';
import type { PlanNode } from '../plan/nodes.js';
import type { RowOf } from './row-types.js';

const SHOWN_ROWS = 20;
const SHOWN_CHARACTERS = 20;

/** The half of a DataFrame that runs it. Each action is one job. */
export class Actions<T extends object> {
  /** @internal */
  constructor(
    /** @internal */ readonly runner: Runner,
    /** @internal */ readonly node: PlanNode,
  ) {}

  /** The rows as plain objects. `int64` says how 64-bit integers come: as bigints unless told otherwise. */
  async collect<Declared extends object = T, Mode extends Int64Mode = Int64Mode>(
    options: JobOptions & { readonly int64?: Mode } = {},
  ): Promise<RowOf<Declared, Mode>[]> {
    const job = jobOptions('collect', options, ['int64']);
    return this.run('collect', collectAction(options.int64), job) as Promise<RowOf<Declared, Mode>[]>;
  }

  /**
   * The table belongs to the version of `apache-arrow` that Rowcall depends on, as `import` loads it. In any other copy,
   * that version through `require()` included, `tableToIPC()` silently gives empty or corrupt bytes for it. There,
   * `write()` an `.arrow` file instead, and use its bytes.
   */
  toArrow(options?: JobOptions): Promise<Table> {
    return this.run('toArrow', ARROW_ACTION, options) as Promise<Table>;
  }

  /** Arrow record batches in row order. The job waits for the loop, and ends if the loop is left. */
  batches(options?: JobOptions): AsyncIterableIterator<RecordBatch> {
    return streamBatches(this.runner, this.node, jobOptions('batches', options));
  }

  /** The rows that `collect()` gives, one by one. The job waits for the loop, and ends if the loop is left. */
  rows<Declared extends object = T, Mode extends Int64Mode = Int64Mode>(
    options: JobOptions & { readonly int64?: Mode } = {},
  ): AsyncIterableIterator<RowOf<Declared, Mode>> {
    const job = jobOptions('rows', options, ['int64']);
    return streamObjects(this.runner, this.node, int64Mode(options.int64), job) as AsyncIterableIterator<
      RowOf<Declared, Mode>
    >;
  }

  /**
   * The bytes that `write()` would put in one file, as CSV unless `format` says otherwise. The job starts when the stream
   * is first read, goes at its reader's pace, and ends if it is destroyed. A failure destroys it with the error.
   */
  stream(options: StreamOptions & JobOptions = {}): Readable {
    const [job, rest] = splitOptions<StreamOptions>('stream', options);
    return streamBytes(this.runner, this.node, rest, job);
  }

  count(options?: JobOptions): Promise<number> {
    return this.run('count', { type: 'count' }, options);
  }

  schema(options?: JobOptions): Promise<ColumnSchema[]> {
    return this.run('schema', { type: 'schema' }, options);
  }

  getNumPartitions(options?: JobOptions): Promise<number> {
    return this.run('getNumPartitions', { type: 'partitionCount' }, options);
  }

  partitionSizes(options?: JobOptions): Promise<number[]> {
    return this.run('partitionSizes', { type: 'partitionSizes' }, options);
  }

  /** Prints `showString()`. */
  async show(rows?: number, truncate?: boolean | number, options?: JobOptions): Promise<void> {
    console.log(await this.showString(rows, truncate, options));
  }

  /** The first rows as a table, as Spark prints it. `truncate` is the longest cell, or false for no limit. */
  async showString(rows = SHOWN_ROWS, truncate: boolean | number = true, options?: JobOptions): Promise<string> {
    const longest =
      typeof truncate === 'boolean' ? Number(truncate) * SHOWN_CHARACTERS : wholeNumber('truncate', truncate, 0);
    return this.run(
      'showString()',
      { type: 'show', rows: wholeNumber('The rows to show', rows, 0), truncate: longest },
      options,
    );
  }

  /** The stages, their task counts and what crosses to the driver. Those depend on the data, so all but the last stage run. */
  explain(options?: JobOptions): Promise<string> {
    return this.run('explain', { type: 'explain' }, options);
  }

  async write(path: string | URL, options: WriteOptions & JobOptions = {}): Promise<WriteResult> {
    const [job, rest] = splitOptions<WriteOptions>('write', options);
    return this.run('write', writeAction(path, rest), job);
  }

  /** @internal */
  protected async run<Type extends ActionType>(
    method: string,
    action: Action<Type> & { type: Type },
    options?: JobOptions,
  ): Promise<ResultOf<Type>> {
    return this.runner.submit({ node: this.node }, action, jobOptions(method, options)).result;
  }
}

export const ARROW_ACTION: Action<'rows'> = { type: 'rows', consume: arrowTable };

function int64Mode(given: unknown = 'bigint'): Int64Mode {
  return oneOf('int64', given, ['bigint', 'number', 'string']);
}

export function collectAction(int64: unknown): Action<'rows'> {
  const mode = int64Mode(int64);
  return { type: 'rows', consume: (batches, schema, signal) => collectRows(batches, schema, mode, signal) };
}

/** The writer checks the options, since they depend on the format. */
export function writeAction(path: unknown, options: WriteOptions): Action<'write'> {
  return { type: 'write', path: pathOf(path), options };
}
