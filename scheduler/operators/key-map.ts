import { idAs } from '../../workers/core/expression.js';
import { appending } from '../../workers/core/projection.js';
import { ascending } from '../../workers/core/sort-key.js';
import { sameType } from '../../workers/core/type-traits.js';
import type { Schema } from '../../workers/core/types.js';
import type { Matching } from '../../workers/operators/key-map.js';
import { KeyMapFolder } from '../formats/key-map/folder.js';
import { entrySchema, type Manifest, type Part, rowsIn } from '../formats/key-map/manifest.js';
import { scanParts } from '../formats/key-map/read.js';
import { commitPart, partsToKeep } from '../formats/key-map/write.js';
import { keyMapCalls } from '../runtime/calls.js';
import {
  type CountedDataset,
  type Dataset,
  type PlannedBatch,
  pickColumns,
  repeatable,
  type StoredDataset,
  store,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { rowCount } from '../runtime/row-counts.js';
import { union } from '../runtime/sharding.js';
import { Slots } from '../runtime/slots.js';
import { firstOfGroups } from './aggregate.js';
import { filter } from './filter.js';
import { matchKeys } from './key-match.js';
import { typedKeys } from './key-types.js';
import type { PlanOf } from './plan.js';
import { project } from './project.js';
import { sortRows } from './sort.js';
import { beside } from './zip.js';

/** Looks each row's key up in a key map, or adds the keys that the map lacks. No row moves. */
export async function useKeyMap(input: Dataset, plan: PlanOf<'keyMap'>, job: JobContext): Promise<Dataset> {
  const folder = await KeyMapFolder.open(plan.map.path, job);
  const rows = await repeatable(input, job);
  if (plan.use !== 'add') return withIds(rows, plan, folder);
  await inTurn(folder, () => addKeys(rows, plan, folder));
  return rows;
}

async function withIds(rows: CountedDataset, plan: PlanOf<'keyMap'>, folder: KeyMapFolder): Promise<Dataset> {
  const { job } = folder;
  const mustHaveAll = plan.use === 'require' ? folder.name : undefined;
  await folder.warnIfMissing();
  return folder.withLatest(async (manifest) => {
    const { schema, dataset } = await typedKeys(rows, plan, manifest?.keys, job);
    // The keys of a load of several batches are read only once, so there is no need to keep them.
    const stored = rowCount(rows) > job.budget.batchRows ? undefined : await store(dataset, job, 'keys');
    const load = stored ?? dataset;
    const columns = entrySchema({ keys: schema, idName: plan.name });
    const entries = await scanParts(folder, manifest?.parts ?? [], columns, stored);
    const findIds = (matching: Matching) => keyMapCalls.findIds({ ...matching, mustHaveAll });
    const { results } = await matchKeys(load, entries, schema.length, findIds, job);
    const batches = rows.batches.map((batch, i) => ({
      ...beside(batch, { recipe: results[i], weight: load.batches[i].weight }),
      origin: batch.origin,
    }));
    return { ...rows, batches };
  });
}

/** The keys of a load that are not among the first `checked` entries of the map, in order of first appearance. */
interface NewKeys {
  readonly schema: Schema;
  readonly keys: StoredDataset;
  readonly checked: number;
}

/** A load that another process overtakes goes on from its new keys, and checks those against what that one added. */
async function addKeys(rows: CountedDataset, plan: PlanOf<'keyMap'>, folder: KeyMapFolder): Promise<void> {
  const { job } = folder;
  await folder.create();
  let found: NewKeys | undefined;
  for (let isDone = false; !isDone; ) {
    ({ isDone } = await folder.withLatest(async (manifest) => {
      const { schema, dataset } = await typedKeys(rows, plan, manifest?.keys, job);
      const base: Manifest = manifest ?? {
        commit: 0,
        keys: schema,
        idName: plan.name,
        start: plan.map.start,
        parts: [],
      };
      const earlier = found?.schema.every(({ type }, i) => sameType(type, schema[i].type)) ? found : undefined;
      const keys = await job.scoped(async () => {
        const load = earlier?.keys ?? (await store(dataset, job, 'keys'));
        const parts = partsAfter(base.parts, earlier?.checked ?? 0);
        return unknownKeys(load, await scanParts(folder, parts, schema, load), schema, job);
      });
      found = { schema, keys: job.hold(keys), checked: rowsIn(base.parts) };
      if (rowCount(keys) > 0) return { isDone: await commitKeys(found, base, folder) };
      await folder.tidy(base);
      return { isDone: true };
    }));
  }
}

/** False if another process has committed since `base`. */
async function commitKeys({ schema, keys, checked }: NewKeys, base: Manifest, folder: KeyMapFolder): Promise<boolean> {
  const { job } = folder;
  await job.verify();
  const id = idAs({ scheme: 'index', start: base.start + BigInt(checked) });
  const added = await project(keys, appending(schema.length, [id]), job, Infinity);
  const kept = partsToKeep(base, schema, rowCount(keys));
  const next = { ...base, commit: base.commit + 1, keys: schema, parts: base.parts.slice(0, kept) };
  const entries = await job.scoped(async () => {
    const merged = await scanParts(folder, base.parts.slice(kept), entrySchema(next));
    const sorted = await sortRows(
      await union<PlannedBatch>([merged, added], job),
      [...schema.keys()].map(ascending),
      job,
    );
    return store(sorted, job, 'sort keys');
  });
  return commitPart(folder, next, entries);
}

/** The parts that have any entry after the first `skipped`. */
function partsAfter(parts: readonly Part[], skipped: number): Part[] {
  return parts.filter((_, i) => rowsIn(parts.slice(0, i + 1)) > skipped);
}

async function unknownKeys(
  load: StoredDataset,
  entries: Dataset,
  schema: Schema,
  job: JobContext,
): Promise<StoredDataset> {
  const columns = [...schema.keys()];
  const { results, keptKeysTogether } = await matchKeys(load, entries, schema.length, keyMapCalls.markNew, job);
  const batches = load.batches.map((batch, i) => beside(batch, { recipe: results[i], weight: 0 }));
  const keys = await store(pickColumns(filter({ ...load, batches }, schema.length), columns), job, 'new keys');
  return keptKeysTogether ? keys : store(await firstOfGroups(keys, schema, columns, [], job), job, 'new keys');
}

const lines = new Map<string, { readonly turn: Slots; jobs: number }>();

/** This thread's loads into one map take turns, since all but one of those that raced would have to write again. */
async function inTurn({ files: { path }, job }: KeyMapFolder, work: () => Promise<void>): Promise<void> {
  const line = lines.get(path) ?? { turn: new Slots(1), jobs: 0 };
  lines.set(path, line);
  line.jobs++;
  try {
    const leave = await line.turn.take({ priority: 0, served: 0 }, job.signal);
    await work().finally(leave);
  } finally {
    if (--line.jobs === 0) lines.delete(path);
  }
}
