// Row-wise steps over a table that is still arriving. Ids are `zipWithIndex` as ever, with a running sum of the counts.

import type { Call } from '../../workers/columns/protocol.js';
import type { StoredBatch } from '../../workers/columns/stored.js';
import { idSequence, isTableWide } from '../../workers/core/id-sequence.js';
import { idsIn, programOf } from '../../workers/core/projection.js';
import { projectCalls, rowCalls } from '../runtime/calls.js';
import { type Dataset, type PlannedBatch, pickColumns, plannedFromStored } from '../runtime/dataset.js';
import type { Flow, Lot } from '../runtime/flow.js';
import { filter } from './filter.js';
import { MAX_FUSED_STEPS, type Plan, type PlanOf } from './plan.js';

type RowWise = PlanOf<'project'> | PlanOf<'filter'>;

export interface Chain {
  readonly scan: PlanOf<'scan'>;
  /** From the scan up. */
  readonly steps: readonly RowWise[];
}

/** The plan as a chain, if no step needs a later row, or partitions, which depend on the size of the whole. */
export function chainOf(plan: Plan): Chain | undefined {
  const steps: RowWise[] = [];
  let fused = 0;
  let step = plan;
  for (; step.op === 'filter' || (step.op === 'project' && idsIn(step).every(isTableWide)); step = step.input) {
    steps.push(step);
    fused += step.op === 'project' ? Math.max(1, step.layers.length) : 1;
  }
  return step.op === 'scan' && fused < MAX_FUSED_STEPS ? { scan: step, steps: steps.reverse() } : undefined;
}

export function runChain(scanned: AsyncIterable<Lot>, { steps }: Chain, flow: Flow): AsyncIterable<Lot> {
  let lots = scanned;
  let isCounted = true;
  let volatile = false;
  for (const step of steps) {
    if (step.op === 'filter') {
      lots = mapLots(lots, (dataset) => filter(dataset, step.predicate).batches);
      isCounted = false;
      continue;
    }
    if (!isCounted && idsIn(step).length > 0) {
      lots = counted(lots, volatile, flow);
      [isCounted, volatile] = [true, false];
    }
    lots = mapLots(lots, projector(step));
    volatile ||= programOf(step).nodes.some((node) => node.kind === 'udf');
  }
  return lots;
}

type Step = (dataset: Dataset) => readonly PlannedBatch[];

async function* mapLots(lots: AsyncIterable<Lot>, step: Step): AsyncGenerator<Lot> {
  for await (const { lease, batches } of lots)
    yield { lease, batches: step({ partitions: 1, batches, volatile: false }) };
}

/** It must be given each lot once, in order. */
function projector(step: PlanOf<'project'>): Step {
  if (step.layers.length === 0) return (dataset) => pickColumns(dataset, step.columns).batches;
  const program = programOf(step);
  const ids = idsIn(step);
  let row = 0;
  return ({ batches }) =>
    batches.map(({ partition, rows, weight, recipe }) => {
      const place = { partition, partitions: 1, rowInTable: row, rowInPartition: row };
      for (const id of ids) idSequence(id, place, rows ?? 1);
      row += rows ?? 0;
      return { partition, rows, weight, recipe: projectCalls.project({ program, input: recipe, place }) };
    });
}

/** A volatile batch has to be stored to be counted, since it might not give as many rows again. */
function counted(lots: AsyncIterable<Lot>, volatile: boolean, flow: Flow): AsyncIterable<Lot> {
  const run = flow.stage({ name: 'count', toDriver: 'row counts' });
  const routine = volatile ? rowCalls.store : rowCalls.count;
  return flow.ahead(lots, async (lot) => {
    const calls = lot.batches.map(({ recipe }): Call<StoredBatch | number> => routine({ input: recipe }));
    const batches = (await run(calls, lot)).map((found, i) =>
      typeof found === 'number' ? { ...lot.batches[i], rows: found } : plannedFromStored(found, 0, flow.job.budget),
    );
    return { ...lot, batches: batches.filter(({ rows }) => rows > 0) };
  });
}
