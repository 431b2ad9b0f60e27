import { Readable } from 'node:stream';
import type { RecordBatch } from 'apache-arrow';
import { STREAM_OPTIONS } from '../../scheduler/formats/interface/options.js';
import { checkOptions, type OptionsOf } from '../../workers/core/options.js';
import type { PlanNode } from '../plan/nodes.js';
import { exportEach } from './actions/consumers.js';
import type { Job } from './job.js';
import { JOB_OPTIONS, type JobOptions } from './job-options.js';
import type { Runner } from './runner.js';

export function streamBatches(runner: Runner, node: PlanNode, options: JobOptions): AsyncIterableIterator<RecordBatch> {
  return streamOf(runner, (give) =>
    runner.submit({ node }, { type: 'rows', paced: true, consume: (...rows) => exportEach(...rows, give) }, options),
  );
}

export interface StreamOptions extends OptionsOf<typeof STREAM_OPTIONS> {}

export function streamBytes(runner: Runner, node: PlanNode, options: StreamOptions, job: JobOptions): Readable {
  checkOptions('stream()', STREAM_OPTIONS, options, { others: Object.keys(JOB_OPTIONS) });
  const chunks = streamOf<Uint8Array>(runner, (give) =>
    runner.submit({ node }, { type: 'write', path: '-', options, give }, job),
  );
  return Readable.from(chunks, { objectMode: false });
}

type Start<Item> = (give: (item: Item) => Promise<void>) => Job;

/** A job whose iterator nothing refers to any more can never go on. */
const dropped = new FinalizationRegistry<Job>((job) => void job.cancel());

/**
 * The items that a job gives, as an iterator. The job starts at the first `next()`, and `give` resolves when the item
 * after it is asked for. This is no async generator, since that would make `return()` wait behind a pending `next()`.
 */
export function streamOf<Item>(runner: Runner, start: Start<Item>): AsyncIterableIterator<Item> {
  const handover = new Handover<Item>();
  let job: Job | undefined;
  const iterator: AsyncIterableIterator<Item> = {
    [Symbol.asyncIterator]: () => iterator,
    next() {
      if (job === undefined && !handover.hasEnded) {
        job = handover.follow(runner, start);
        dropped.register(iterator, job);
      }
      // The callback keeps the iterator alive for a caller that holds only this promise.
      return handover.take().finally(() => iterator);
    },
    async return() {
      handover.end();
      await job?.cancel();
      return DONE;
    },
  };
  return iterator;
}

export const DONE = { done: true, value: undefined } as const;

/** Where a job and its consumer meet. It does not refer to the iterator, so the job cannot keep that alive. */
class Handover<Item> {
  hasEnded = false;
  private readonly takers: Array<(result: IteratorResult<Item> | Promise<never>) => void> = [];
  private resume: (() => void) | undefined;
  /** The job's result, if it failed and the consumer has not been told. */
  private failure: Promise<never> | undefined;

  follow(runner: Runner, start: Start<Item>): Job {
    const job: Job = start((item) => runner.awaitConsumer(job, this.give(item)));
    job.result.then(
      () => this.end(),
      () => this.end(job.result as Promise<never>),
    );
    return job;
  }

  take(): Promise<IteratorResult<Item>> {
    return new Promise((taker) => {
      this.takers.push(taker);
      if (this.hasEnded) this.answerAll();
      else this.resume?.();
    });
  }

  end(failure?: Promise<never>): void {
    this.failure = this.hasEnded ? undefined : failure;
    this.hasEnded = true;
    this.answerAll();
  }

  private async give(value: Item): Promise<void> {
    this.takers.shift()?.({ done: false, value });
    if (this.takers.length > 0) return;
    await new Promise<void>((resume) => {
      this.resume = resume;
    });
  }

  private answerAll(): void {
    for (const taker of this.takers.splice(0)) {
      taker(this.failure ?? DONE);
      this.failure = undefined;
    }
  }
}
