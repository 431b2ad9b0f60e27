import type { Batch } from '../../columns/batch.js';
import type { Column } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { allocateZeros } from '../../columns/memory/scratch.js';
import { markChanges, sortedOrder } from '../../columns/sort.js';
import { type Keys, keyIdentity, keysOf } from '../../columns/sort-keys.js';
import { measuresKey } from '../../core/window-call.js';
import { windowKernels } from '../../functions/frames/kernels.js';
import { frameOf, usesPeers } from './calls.js';
import type { Edges, SortedRun, WindowSpec } from './spec.js';

/** Bits of a sorted row's flags. A row that opens a group also opens a set of peers. Row 0 has neither. */
export const OPENS_PEERS = 1;
export const OPENS_GROUP = 2;

/** A run that has been sorted, in this task or an earlier one. */
export interface LocalRun {
  readonly order: Int32Array;
  readonly flags: Uint8Array;
}

/** The input columns that the calls read in sorted order. A ranking reads none: keys and positions are enough. */
export function valueColumns({ calls, partitionBy, orderBy }: WindowSpec): number[] {
  const readsKeys = calls.map(frameOf).some((frame) => frame && measuresKey(frame));
  const keys = readsKeys ? [...partitionBy, ...orderBy].map((key) => key.column) : [];
  return [...new Set([...calls.flatMap((call) => call.args), ...keys])];
}

export function sortRun(
  batch: Batch,
  spec: WindowSpec,
): LocalRun & { values: Column[]; groupKeys: Keys; allKeys: Keys } {
  const { partitionBy, orderBy, calls } = spec;
  const allKeys = keysOf(batch, [...partitionBy, ...orderBy]);
  const groupKeys = orderBy.length > 0 ? keysOf(batch, partitionBy) : allKeys;
  const order = sortedOrder(allKeys);
  const flags = allocateZeros(batch.length);
  if (partitionBy.length > 0) markChanges(groupKeys, order, OPENS_GROUP | OPENS_PEERS, flags);
  if (orderBy.length > 0 && calls.some(usesPeers)) markChanges(allKeys, order, OPENS_PEERS, flags);

  const hasKeys = partitionBy.length + orderBy.length > 0;
  const values = valueColumns(spec).map((column) =>
    hasKeys ? gatherColumn(batch.column(column), order) : batch.column(column),
  );
  return { order, flags, values, groupKeys, allKeys };
}

export function edgesOf({
  order,
  flags,
  groupKeys,
  allKeys,
}: ReturnType<typeof sortRun>): Pick<SortedRun, 'groups' | 'peers' | 'tailRanks'> {
  const { length } = order;
  const edges = (keys: Keys, flag: number): Edges => {
    const head = windowKernels.firstFlagged(flags, flag, length);
    const tail = head < length ? windowKernels.lastFlagged(flags, flag, length) : 0;
    return {
      firstKey: keyIdentity(keys, order[0]),
      lastKey: keyIdentity(keys, order[length - 1]),
      headRows: head,
      tailRows: length - tail,
    };
  };
  const groups = edges(groupKeys, OPENS_GROUP);
  const tailRanks = 1 + windowKernels.countFlagged(flags, OPENS_PEERS, length - groups.tailRows + 1, length);
  return { groups, peers: edges(allKeys, OPENS_PEERS), tailRanks };
}
