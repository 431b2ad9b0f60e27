import type { Call, Recipe } from '../../workers/columns/protocol.js';
import { type StoredBatch, storedBytes } from '../../workers/columns/stored.js';
import type { ErrorData } from '../../workers/core/errors.js';
import { onRowError } from '../../workers/core/row-error.js';
import type { Head } from '../../workers/operators/rows.js';
import { rowCalls } from './calls.js';
import type { JobContext } from './job-context.js';
import type { Budget } from './memory/budget.js';
import type { Stage } from './stage.js';

/** A batch that is yet to be made. */
export interface PlannedBatch {
  readonly partition: number;
  readonly recipe: Recipe;
  /** Unknown after a filter, until a stage has counted. */
  readonly rows?: number;
  /** Its share of a full batch, roughly: see `weightOf`. */
  readonly weight: number;
  /** Set when the recipe only loads this. */
  readonly stored?: StoredBatch;
  /** Where a format read these very rows, in this order, for its writer to copy the columns that are unchanged. */
  readonly origin?: object;
}

/** A table as the driver sees it. Row-wise operators wrap its recipes and run nothing; barriers run them. */
export interface Dataset<Batch extends PlannedBatch = PlannedBatch> {
  readonly partitions: number;
  /** In row order, and so by partition. An empty partition has none. */
  readonly batches: readonly Batch[];
  /** Its recipes run user code, which may not give the same rows twice. */
  readonly volatile: boolean;
}

export type CountedBatch = PlannedBatch & { readonly rows: number };
export type CountedDataset = Dataset<CountedBatch>;
export type StoredDataset = Dataset<CountedBatch & { readonly stored: StoredBatch }>;

export function weightOf(rows: number, bytes: number, budget: Budget): number {
  return Math.max(rows / budget.batchRows, bytes / budget.batchBytes);
}

/** Adds a step that gives each batch as many rows as it had. */
export function mapRecipes<Batch extends PlannedBatch>(
  dataset: Dataset<Batch>,
  step: (batch: Batch, index: number) => Recipe,
): Dataset<PlannedBatch & Pick<Batch, 'rows'>> {
  const batches = dataset.batches.map((batch, index) => {
    const { partition, rows, weight } = batch;
    return { partition, rows, weight, recipe: step(batch, index) };
  });
  return { ...dataset, batches };
}

/** The same for a step that only makes columns, and leaves every row where it is. */
export function mapColumns(dataset: Dataset, step: (batch: PlannedBatch) => Recipe): Dataset {
  return {
    ...dataset,
    batches: dataset.batches.map((batch) => ({ ...batch, stored: undefined, recipe: step(batch) })),
  };
}

/** The columns at `columns`, in that order. */
export function pickColumns<Batch extends PlannedBatch>(
  dataset: Dataset<Batch>,
  columns: readonly number[],
): Dataset<PlannedBatch & Pick<Batch, 'rows'>> {
  const batches = dataset.batches.map(({ partition, rows, weight, origin, recipe, stored: whole }) => {
    const stored = whole && { rows: whole.rows, columns: columns.map((column) => whole.columns[column]) };
    const picked = stored ? rowCalls.load({ stored }) : rowCalls.pick({ input: recipe, columns });
    return { partition, rows, weight, origin, stored, recipe: picked };
  });
  return { ...dataset, batches };
}

/** A stage with one call for each batch. */
export function stageOver<Batch extends PlannedBatch, Result>(
  { batches }: Pick<Dataset<Batch>, 'batches'>,
  about: Pick<Stage<Result>, 'name' | 'toDriver' | 'funnel'>,
  callFor: (batch: Batch, index: number) => Call<Result>,
): Stage<Result> {
  return { ...about, calls: batches.map(callFor), weights: batches.map((batch) => batch.weight) };
}

export function plannedFromStored(stored: StoredBatch, partition: number, budget: Budget): StoredDataset['batches'][0] {
  const weight = weightOf(stored.rows, storedBytes(stored), budget);
  return { partition, rows: stored.rows, weight, stored, recipe: rowCalls.load({ stored }) };
}

/** Makes every batch and keeps it in slabs. Columns that are there already are not copied. */
export async function store(dataset: Dataset, job: JobContext, name = 'store'): Promise<StoredDataset> {
  const missing = { batches: dataset.batches.filter((batch) => batch.stored === undefined) };
  const stage = stageOver(missing, { name, toDriver: 'descriptors' }, ({ recipe }) =>
    rowCalls.store({ input: recipe }),
  );
  const made = (await job.runStage(stage)).values();
  const batches = dataset.batches
    .map((batch) => plannedFromStored(batch.stored ?? (made.next().value as StoredBatch), batch.partition, job.budget))
    .filter((batch) => batch.rows > 0);
  return { partitions: dataset.partitions, batches, volatile: false };
}

const COUNT_STAGE = { name: 'count', toDriver: 'row counts' };

/**
 * Learns every batch's row count, with no task for those that are known. Empty batches are dropped. A volatile batch
 * has to be stored to be counted, since it might not give as many rows again.
 */
export async function count(dataset: Dataset, job: JobContext): Promise<CountedDataset> {
  const unknown = { batches: dataset.batches.filter((batch) => batch.rows === undefined) };
  const routine = dataset.volatile ? rowCalls.store : rowCalls.count;
  const stage = stageOver(unknown, COUNT_STAGE, ({ recipe }): Call<StoredBatch | number> => routine({ input: recipe }));
  const found = (await job.runStage(stage)).values();
  const batches = dataset.batches
    .map((batch) => withCount(batch, batch.rows ?? (found.next().value as StoredBatch | number), job))
    .filter((batch) => batch.rows > 0);
  const isAllStored = unknown.batches.length > 0 && unknown.batches.length === dataset.batches.length;
  return { ...dataset, batches, volatile: dataset.volatile && !isAllStored };
}

function withCount(batch: PlannedBatch, found: StoredBatch | number, { budget }: JobContext): CountedBatch {
  return typeof found === 'number' ? { ...batch, rows: found } : plannedFromStored(found, batch.partition, budget);
}

export interface CountedHead {
  readonly head: CountedDataset;
  /** Set if a bad row came before enough rows had. `head` then ends where the batch that has it begins. */
  readonly failure?: { readonly error: ErrorData; readonly batch: PlannedBatch };
}

/**
 * Counts batches until they have `wanted` rows, in rounds that double, so that a few rows cost little. A round may
 * look well past those rows, and so a bad row does not fail its task: it comes back with the count of the rows before it.
 */
export async function countHead(dataset: Dataset, wanted: number, job: JobContext): Promise<CountedHead> {
  const batches: CountedBatch[] = [];
  const head = { ...dataset, batches };
  let rows = 0;
  for (let next = 0, size = 1; next < dataset.batches.length && rows < wanted; next += size, size *= 2) {
    const round = dataset.batches.slice(next, next + size);
    const unknown = { batches: round.filter((batch) => batch.rows === undefined) };
    const stage = stageOver(unknown, COUNT_STAGE, ({ recipe }) =>
      rowCalls.head({ input: recipe, keep: dataset.volatile }),
    );
    const heads = (await job.runStage(stage)).values();
    for (const batch of round) {
      const found = batch.rows === undefined ? (heads.next().value as Head) : { rows: batch.rows };
      rows += found.rows;
      if (found.failure && rows < wanted) return { head, failure: { error: found.failure, batch } };
      const recipe = found.failure && rowCalls.slice({ input: batch.recipe, start: 0, end: found.rows });
      if (found.rows > 0)
        batches.push(withCount(recipe ? { ...batch, recipe } : batch, found.stored ?? found.rows, job));
      if (rows >= wanted) break;
    }
  }
  return { head };
}

/**
 * Counts the batches before the first that fails, which stays uncounted and is the last. This is for a count that only
 * some budgets call for, and that must therefore leave the failure to whoever reads that far.
 */
export function countUntilFailure(dataset: Dataset, job: JobContext): Promise<Dataset> {
  return onRowError<Dataset>(count(dataset, job), async () => {
    const { head, failure } = await countHead(dataset, Infinity, job);
    return failure ? { ...head, batches: [...head.batches, failure.batch] } : head;
  });
}

/** A dataset whose recipes may be followed any number of times. */
export async function repeatable(dataset: Dataset, job: JobContext): Promise<CountedDataset> {
  return dataset.volatile ? store(dataset, job) : count(dataset, job);
}
