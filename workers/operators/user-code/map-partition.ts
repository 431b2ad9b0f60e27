import type { RecordBatch } from 'apache-arrow';
import { withScratchAsync } from '../../columns/memory/scratch.js';
import type { Recipe } from '../../columns/protocol.js';
import type { StoredBatch } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import type { UserFunction } from '../../core/expression.js';
import type { Schema } from '../../core/types.js';
import { type ArrowExporter, arrowExporter, callersArrow } from '../../formats/arrow/interop.js';
import { isArrow, Output } from './partition-output.js';
import { loadFunction, threw } from './user-function.js';

export interface PartitionCall {
  readonly udf: UserFunction;
  readonly args: unknown;
  readonly partition: number;
  readonly inputs: readonly Recipe[];
  readonly inputSchema: Schema;
  readonly schema: Schema;
  /** The size of a full batch. */
  readonly batchRows: number;
  readonly batchBytes: number;
}

/** Runs `work` when all earlier work has ended. */
type InTurn = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** Streams a partition through a user's function. Only one batch of its input and one of its output are held at once. */
export async function mapPartition(call: PartitionCall, task: Task): Promise<StoredBatch[]> {
  // The function may ask for input while its output is being stored, but scratch scopes must not overlap.
  let last: Promise<unknown> = Promise.resolve();
  const inTurn: InTurn = (work) => {
    const turn = last.then(work);
    last = turn.catch(() => {});
    return turn;
  };
  const input = new Input(call, task, inTurn, arrowExporter(call.inputSchema, await callersArrow()));
  const output = new Output(call, task);
  try {
    for await (const data of resultsOf(call, input)) {
      task.throwIfCancelled();
      await inTurn(() => withScratchAsync(() => output.add(data)));
    }
    await inTurn(() => output.flush());
    return output.stored;
  } finally {
    await input.close();
  }
}

async function* resultsOf({ udf, args, partition }: PartitionCall, input: Input): AsyncGenerator<unknown> {
  const callable = await loadFunction(udf);
  try {
    const result = await callable(input, { partition, args: structuredClone(args) });
    const isIterable =
      typeof result === 'object' && result !== null && (Symbol.asyncIterator in result || Symbol.iterator in result);
    if (isIterable && !isArrow(result)) yield* result as AsyncIterable<unknown>;
    else yield result;
  } catch (thrown) {
    throw threw(udf, thrown, partition);
  }
}

class Input implements AsyncIterableIterator<RecordBatch> {
  private position = 0;
  private rows = 0;
  private failure: { readonly thrown: unknown } | undefined;

  constructor(
    private readonly call: PartitionCall,
    private readonly task: Task,
    private readonly inTurn: InTurn,
    private readonly exporter: ArrowExporter,
  ) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<RecordBatch>> {
    return this.inTurn(async () => {
      while (this.position < this.call.inputs.length) {
        const value = await withScratchAsync(() => this.open(this.call.inputs[this.position++]));
        if (value !== undefined) return { done: false, value };
      }
      return { done: true, value: undefined };
    });
  }

  /** Throws the input's own error, whether the function caught it or not: the rows that it saw were not all. */
  close(): Promise<void> {
    return this.inTurn(async () => {
      this.position = this.call.inputs.length;
      this.task.rows = this.rows;
      if (this.failure) throw this.failure.thrown;
    });
  }

  private async open(recipe: Recipe): Promise<RecordBatch | undefined> {
    try {
      const batch = await this.task.open(recipe);
      this.rows += batch.length;
      return batch.length > 0 ? this.exporter.batch(batch) : undefined;
    } catch (thrown) {
      this.failure ??= { thrown };
      throw thrown;
    }
  }
}
