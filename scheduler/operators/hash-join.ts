import { ascending } from '../../workers/core/sort-key.js';
import { joinCalls } from '../runtime/calls.js';
import {
  type CountedDataset,
  type Dataset,
  type PlannedBatch,
  pickColumns,
  type StoredDataset,
  store,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { batchStarts, rowCount } from '../runtime/row-counts.js';
import { compact, concatBatches, totalWeight } from '../runtime/sharding.js';
import { cutPairs } from './join-pairs.js';
import type { PlanOf } from './plan.js';
import { heaviestRow } from './shuffle/look-up.js';
import { hasNulls } from './shuffle/range-route.js';
import { stageOverStretches, stretchesOf } from './stretches.js';

/** In full batches. Every task holds the whole small side beside a batch of the other. */
const MAX_SMALL_WEIGHT = 8;
/** To index the small side may take this many times its size in scratch space. */
const INDEX_OVERHEAD = 16;
/** The small side's columns are read again for each batch of the other. This many rows a batch cost less than a sort. */
const MAX_REREAD_PER_ROW = 8;
/** In full batches: enough that making the small side's table costs little beside looking them up in it. */
const MAX_PROBED_WEIGHT = 12;

/** Whether `side` is small enough to be looked up from each batch of `other`. */
export function isSmallSide(side: CountedDataset, other: CountedDataset, { budget }: JobContext): boolean {
  const [rows, otherRows] = [rowCount(side), rowCount(other)];
  const affordable = Math.min(MAX_SMALL_WEIGHT, budget.scratchBytes / budget.batchBytes / INDEX_OVERHEAD);
  return (
    rows > 0 &&
    // One task indexes it, which is worth more than a batch's time only if it is the shorter side.
    totalWeight(side.batches) <= (rows <= otherRows ? affordable : 1) &&
    rows * other.batches.length <= MAX_REREAD_PER_ROW * (rows + otherRows)
  );
}

/** Each left batch looks its keys up in a table of the right side's, and takes the rows that it finds. */
export async function hashJoin(
  left: CountedDataset,
  right: StoredDataset,
  plan: PlanOf<'join'>,
  job: JobContext,
): Promise<Dataset> {
  const { how } = plan;
  const [outer, marks] = [how === 'left' || how === 'full', how === 'right' || how === 'full'];
  const { index, probed } = await job.scoped(async () => {
    const leftKeys = await store(pickColumns(left, plan.leftKeys), job, 'keys');
    const keys = plan.rightKeys.map((column, i) => ({
      ...ascending(i),
      nullable: hasNulls(leftKeys, i) || hasNulls(right, column),
    }));
    const input = concatBatches(pickColumns(right, plan.rightKeys).batches).recipe;
    const index = await job.runCall('index right', 'descriptors', joinCalls.indexRight({ input, keys }));
    const stretches = stretchesOf(leftKeys.batches, job, { maxWeight: MAX_PROBED_WEIGHT });
    const stage = stageOverStretches(stretches, { name: 'hash join', toDriver: 'row counts' }, (stretch) =>
      joinCalls.probe({ inputs: stretch.map(({ stored }) => stored), keys, index, outer, marks }),
    );
    return { index, probed: (await job.runStage(stage)).flat() };
  });

  if (how === 'semi' || how === 'anti') {
    const batches = left.batches.map(({ partition, weight, recipe }, i) => ({
      partition,
      weight,
      recipe: joinCalls.keepProbed({ input: recipe, numbers: probed[i].numbers, matched: how === 'semi' }),
    }));
    return { ...left, batches };
  }

  const whole = concatBatches(right.batches);
  const cuts = cutPairs(
    left,
    probed.map(({ pairs }) => pairs),
    heaviestRow(right),
    job,
  );
  const batches: PlannedBatch[] = cuts.map(({ batch, start, end, ...size }) => {
    const sides = { left: left.batches[batch].recipe, right: whole.recipe };
    const recipe = joinCalls.pairsOfProbed({ ...sides, numbers: probed[batch].numbers, index, outer, start, end });
    return { ...size, recipe };
  });
  if (marks) {
    const matched = probed.flatMap((each) => each.matched ?? []);
    const types = plan.left.schema.map((field) => field.type);
    const parts = compact(right);
    const starts = batchStarts(parts);
    for (const [i, { recipe, weight }] of parts.batches.entries()) {
      const input = joinCalls.unmatchedRight({ input: recipe, firstRow: starts[i], index, marks: matched });
      batches.push({ partition: left.partitions - 1, weight, recipe: joinCalls.padLeft({ input, types }) });
    }
  }
  return { ...left, batches };
}
