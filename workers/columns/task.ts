import { RowcallError } from '../core/errors.js';
import { neededWhole } from './bad-rows.js';
import type { Batch } from './batch.js';
import type { SlabWriter } from './memory/extent.js';
import { keepingSpillFilesOpen } from './memory/spill-file.js';
import type { Call, Recipe } from './protocol.js';

export type Routine = (args: unknown, task: Task) => unknown;

/** What a routine can do besides compute: follow recipes, write to slabs, and notice that it is no longer wanted. */
export class Task {
  /** The largest batch that the current call has opened, which stands for the rows that it handled. */
  rows = 0;

  constructor(
    readonly writer: SlabWriter,
    private readonly isCancelled: () => boolean,
    private readonly routineFor: (call: Call) => Promise<Routine>,
  ) {}

  async run<Result>(call: Call<Result>): Promise<Result> {
    this.throwIfCancelled();
    const run = await this.routineFor(call);
    return keepingSpillFilesOpen(async () => (await run(call.args, this)) as Result);
  }

  /** Follows a recipe, for a routine that needs all its rows. */
  async open(recipe: Recipe): Promise<Batch> {
    return neededWhole(await this.openLazily(recipe));
  }

  /** For a routine that passes rows on. It must pass on the batch's `failure` too, and ask only for what is needed. */
  async openLazily(recipe: Recipe): Promise<Batch> {
    const batch = await this.run(recipe);
    this.rows = Math.max(this.rows, batch.length);
    return batch;
  }

  /** One after another, because recipes share the thread's scratch stack. */
  async openAllLazily(recipes: readonly Recipe[]): Promise<Batch[]> {
    const batches: Batch[] = [];
    for (const recipe of recipes) batches.push(await this.openLazily(recipe));
    return batches;
  }

  /** Every call starts with this. A routine that loops for long should call it too. */
  throwIfCancelled(): void {
    if (this.isCancelled()) throw new RowcallError('CANCELLED', 'The task was cancelled.');
  }
}
