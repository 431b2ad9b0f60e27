import type { RecordBatch, Table } from 'apache-arrow';
import type { WriteOptions, WriteResult } from '../../scheduler/files/options.js';
import type { Int64Mode } from '../../workers/values/to-js.js';
import type { Row } from '../actions/collect.js';
import type { Action, ActionType, ColumnSchema, ResultOf } from '../actions/perform.js';
import type { ActionOptions, Runner } from '../jobs/runner.js';
import type { PlanNode } from '../plan/nodes.js';
import { oneOf, text, wholeNumber } from './arguments.js';

const SHOWN_ROWS = 20;
const SHOWN_CHARACTERS = 20;

/** The half of a DataFrame that runs it. Each action is one job. */
export class Actions {
  /** @internal */
  constructor(
    /** @internal */ readonly runner: Runner,
    /** @internal */ readonly node: PlanNode,
  ) {}

  /** The rows as plain objects. `int64` says how 64-bit integers come: as bigints unless told otherwise. */
  async collect({ int64 = 'bigint', ...options }: ActionOptions & { readonly int64?: Int64Mode } = {}): Promise<Row[]> {
    return this.run({ type: 'collect', int64: oneOf('int64', int64, ['bigint', 'number', 'string']) }, options);
  }

  toArrow(options?: ActionOptions): Promise<Table> {
    return this.run({ type: 'arrow' }, options);
  }

  /** Arrow record batches in row order. The job waits for the loop, and ends if the loop is left. */
  batches(options?: ActionOptions): AsyncIterableIterator<RecordBatch> {
    return this.runner.stream(this.node, options);
  }

  count(options?: ActionOptions): Promise<number> {
    return this.run({ type: 'count' }, options);
  }

  schema(options?: ActionOptions): Promise<ColumnSchema[]> {
    return this.run({ type: 'schema' }, options);
  }

  getNumPartitions(options?: ActionOptions): Promise<number> {
    return this.run({ type: 'partitionCount' }, options);
  }

  partitionSizes(options?: ActionOptions): Promise<number[]> {
    return this.run({ type: 'partitionSizes' }, options);
  }

  /** Prints `showString()`. */
  async show(rows?: number, truncate?: boolean | number, options?: ActionOptions): Promise<void> {
    console.log(await this.showString(rows, truncate, options));
  }

  /** The first rows as a table, as Spark prints it. `truncate` is the longest cell, or false for no limit. */
  async showString(rows = SHOWN_ROWS, truncate: boolean | number = true, options?: ActionOptions): Promise<string> {
    const longest =
      typeof truncate === 'boolean' ? Number(truncate) * SHOWN_CHARACTERS : wholeNumber('truncate', truncate, 0);
    return this.run({ type: 'show', rows: wholeNumber('The rows to show', rows, 0), truncate: longest }, options);
  }

  /** The stages, their task counts and what crosses to the driver. Those depend on the data, so all but the last stage run. */
  explain(options?: ActionOptions): Promise<string> {
    return this.run({ type: 'explain' }, options);
  }

  async write(path: string, options: WriteOptions & ActionOptions = {}): Promise<WriteResult> {
    const { signal, timeout, onProgress, onWarning, ...rest } = options;
    return this.run(
      { ...rest, type: 'write', path: text('The path', path) },
      { signal, timeout, onProgress, onWarning },
    );
  }

  /** @internal */
  protected run<Type extends ActionType>(
    action: Action<Type> & { type: Type },
    options?: ActionOptions,
  ): Promise<ResultOf<Type>> {
    return this.runner.run(this.node, action, options);
  }
}
