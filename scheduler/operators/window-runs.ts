import type { StoredBatch } from '../../workers/columns/stored.js';
import { lastAtMost } from '../../workers/core/binary-search.js';
import { frameOf, reductionsOf, usesPeers } from '../../workers/operators/window/calls.js';
import type { RunPlace, SharedRuns, WindowSpec } from '../../workers/operators/window/spec.js';
import { windowCalls } from '../runtime/calls.js';
import { type CountedBatch, stageOver } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { prefixSums } from '../runtime/row-counts.js';
import { shareList } from '../runtime/share-list.js';
import { placeRuns } from './window-places.js';

/** Sorts and computes each of `batches`, which are consecutive ranges of the keys. `name` is the last stage's. */
export async function computeRuns(
  batches: readonly CountedBatch[],
  spec: WindowSpec,
  { name, funnel }: { name: string; funnel: boolean },
  job: JobContext,
): Promise<StoredBatch[]> {
  const starts = prefixSums(batches.map((batch) => batch.rows));
  const readsFrames = spec.calls.some(frameOf);

  if (batches.length === 1 || (spec.partitionBy.length === 0 && !readsFrames && !spec.calls.some(usesPeers))) {
    const all = [0, starts[batches.length]] as const;
    return job.runStage(
      stageOver({ batches }, { name, toDriver: 'descriptors', funnel }, ({ recipe }, i) =>
        windowCalls.sortAndCompute({
          input: recipe,
          spec,
          place: { start: starts[i], group: all, peers: all, firstRank: 1 },
        }),
      ),
    );
  }

  const sorted = await job.runStage(
    stageOver({ batches }, { name: 'sort', toDriver: 'first and last keys', funnel }, ({ recipe }) =>
      windowCalls.sort({ input: recipe, spec }),
    ),
  );
  const places = placeRuns(sorted);
  const list = await shareList(
    readsFrames ? sorted.map(({ values, summaries }, i) => ({ start: starts[i], values, summaries })) : [],
    job,
  );
  const runs = await withCarries({ list, carries: {}, from: 0, to: sorted.length }, places, spec, job);
  const inReach = ({ group: [start, end] }: RunPlace): SharedRuns => ({
    ...runs,
    from: lastAtMost(starts, start),
    to: lastAtMost(starts, end - 1) + 1,
  });
  return job.runStage(
    stageOver({ batches }, { name, toDriver: 'descriptors', funnel }, (_, i) => {
      const { order, flags } = sorted[i];
      return windowCalls.compute({ spec, sorted: { order, flags }, place: places[i], runs: inReach(places[i]) });
    }),
  );
}

async function withCarries(
  runs: SharedRuns,
  places: readonly RunPlace[],
  spec: WindowSpec,
  job: JobContext,
): Promise<SharedRuns> {
  const carried = spec.calls
    .flatMap((call) => reductionsOf(call, spec.inputs))
    .filter(({ reducer }) => !reducer.summarize);
  const columns = [...new Set(carried.map(({ column }) => column))];
  const groupStarts = places.map((place) => place.group[0]);
  const calls = columns.map((column) => windowCalls.carry({ spec, runs, groupStarts, column }));
  const carries = await job.runStage({ name: 'carry', toDriver: 'a sum for each range', calls });
  return { ...runs, carries: Object.fromEntries(columns.map((column, i) => [column, Float64Array.from(carries[i])])) };
}
