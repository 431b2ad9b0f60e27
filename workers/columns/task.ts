import { neededWhole } from './bad-rows.js';
import type { Batch } from './batch.js';
import { RowcallError } from '../core/errors.js';
import type { SlabWriter } from './memory/extent.js';
import { keepingSpillFilesOpen } from './memory/spill-file.js';
import { type Call, CONTROL, type Recipe } from './protocol.js';

type Routine = (args: unknown, task: Task) => unknown;

const AREAS: Readonly<Record<string, () => Promise<object>>> = {
  arrow: () => import('../formats/arrow/arrow.js'),
  csv: () => import('../formats/csv/csv.js'),
  expressions: () => import('../operators/project/project.js'),
  files: () => import('../formats/files.js'),
  join: () => import('../operators/join.js'),
  json: () => import('../formats/json/json.js'),
  parquet: () => import('../formats/parquet/parquet.js'),
  rows: () => import('../operators/rows.js'),
  shuffle: () => import('../operators/shuffle/exchange.js'),
  sort: () => import('../operators/sort.js'),
  text: () => import('../formats/text/utf8.js'),
  'user-code': () => import('../operators/project/try-udfs.js'),
  window: () => import('../operators/window/window.js'),
};

const areas = new Map<string, Record<string, Routine>>();

/** What a routine can do besides compute: follow recipes, write to slabs, and notice that it is no longer wanted. */
export class Task {
  /** The largest batch that the current call has opened, which stands for the rows that it handled. */
  rows = 0;

  constructor(
    readonly writer: SlabWriter,
    private readonly control: Int32Array,
  ) {}

  async run<Result>({ area, routine, args }: Call<Result>): Promise<Result> {
    this.throwIfCancelled();
    let routines = areas.get(area);
    if (routines === undefined) {
      routines = (await AREAS[area]()) as Record<string, Routine>;
      areas.set(area, routines);
    }
    const run = routines[routine];
    return keepingSpillFilesOpen(async () => (await run(args, this)) as Result);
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
    if (Atomics.load(this.control, CONTROL.cancelled) !== 0)
      throw new RowcallError('CANCELLED', 'The task was cancelled.');
  }
}
