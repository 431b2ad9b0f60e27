// V8 aborts the process when its heap is full, so whatever piles up there, plans or rows, has to stop short by itself.

import { getHeapStatistics } from 'node:v8';
import { RowcallError } from '../../../workers/core/errors.js';
import { heapCapacity } from './heap-limit.js';

/** Roughly what planning allocates for one column of one step, and for one step of one batch. */
export const BYTES_PER_COLUMN = 100;
export const BYTES_PER_RECIPE = 400;

const RESERVED_SHARE = 0.25;
const BLAMELESS_BYTES = 1024 * 1024;

/**
 * Gives a check of whether `bytes` more fit, to make as values pile up. It blames only a large pile, since a full heap
 * may be mostly garbage.
 */
export function heapGuard(): (bytes: number) => boolean {
  const capacity = heapCapacity();
  let lowest = Infinity;
  return (bytes) => {
    const used = getHeapStatistics().used_heap_size;
    lowest = Math.min(lowest, used);
    const pile = used - lowest + bytes;
    return pile < BLAMELESS_BYTES || used + bytes + Math.min(RESERVED_SHARE * capacity, pile / 2) < capacity;
  };
}

/** Gives a check for one job to make before planning allocates about `bytes` more. A small plan never looks at the heap. */
export function planningGuard(): (bytes: number) => void {
  let asked = 0;
  let hasRoom: ReturnType<typeof heapGuard> | undefined;
  return (bytes) => {
    asked += bytes;
    if (asked < BLAMELESS_BYTES) return;
    hasRoom ??= heapGuard();
    if (hasRoom(bytes)) return;
    throw new RowcallError(
      'OUT_OF_MEMORY',
      'The JS heap has no room for this plan, which grows with its steps times its batches and columns. ' +
        'Split the work, or give Node more with --max-old-space-size.',
    );
  };
}
