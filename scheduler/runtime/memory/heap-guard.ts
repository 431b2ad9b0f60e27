// V8 aborts the process when its heap is full, so whatever piles up there, plans or rows, has to stop short by itself.

import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { RowcallError } from '../../../workers/core/errors.js';
import { heapCapacity } from './heap-limit.js';

/** Roughly what planning allocates for one column of one step, and for one step of one batch. */
export const BYTES_PER_COLUMN = 100;
export const BYTES_PER_RECIPE = 400;

const RESERVED_SHARE = 0.25;
const BLAMELESS_BYTES = 1024 * 1024;

/**
 * Gives a check of whether `bytes` more fit, to make as values pile up. A full heap may be mostly garbage, such as the
 * rows of a result that was refused. So it blames only a large pile, and if the pile is the lesser part of the heap it
 * first has the garbage collected, once.
 */
export function heapGuard(): (bytes: number) => boolean {
  const capacity = heapCapacity();
  let lowest = Infinity;
  let hasCollected = false;
  return function hasRoom(bytes) {
    const used = getHeapStatistics().used_heap_size;
    lowest = Math.min(lowest, used);
    const pile = used - lowest + bytes;
    if (pile < BLAMELESS_BYTES || used + bytes + Math.min(RESERVED_SHARE * capacity, pile / 2) < capacity) return true;
    if (hasCollected || pile > lowest) return false;
    hasCollected = true;
    collectGarbage();
    return hasRoom(bytes);
  };
}

/** V8 offers `gc` only to contexts that are made while its flag is set. Other runtimes may not offer it at all. */
function collectGarbage(): void {
  if (globalThis.gc) return void globalThis.gc();
  try {
    setFlagsFromString('--expose-gc');
    const collect: () => void = runInNewContext('gc');
    setFlagsFromString('--no-expose-gc');
    collect();
  } catch {
    // The heap is then judged as it stands.
  }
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
