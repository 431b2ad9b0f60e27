// V8 aborts the process when its heap is full, so `collect()` has to stop short of that by itself.
import { getHeapStatistics } from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import { RowcallError } from '../../workers/errors.js';

const MB = 1024 * 1024;
/** The usual part of V8's limit that is for new objects, and cannot keep rows. */
const YOUNG_BYTES = 48 * MB;
const RESERVED_SHARE = 0.25;
/** Arrays past about 2^27 elements abort it too. */
const MAX_ROWS = 100_000_000;

let capacity: number | undefined;

function oldGenerationBytes(): number {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const flag = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  const limit = getHeapStatistics().heap_size_limit;
  const stated = Number(flag ?? resourceLimits.maxOldGenerationSizeMb) * MB;
  return stated > 0 && stated < limit ? stated : Math.max(limit / 2, limit - YOUNG_BYTES);
}

/** Gives a check to make as rows pile up. It blames only a large pile, since a full heap may be mostly garbage. */
export function heapGuard(): (rows: number) => void {
  capacity ??= oldGenerationBytes();
  const limit = capacity;
  let lowest = Number.POSITIVE_INFINITY;
  return (rows) => {
    const used = getHeapStatistics().used_heap_size;
    lowest = Math.min(lowest, used);
    const reserve = Math.min(RESERVED_SHARE * limit, (used - lowest) / 2);
    if (rows < MAX_ROWS && (used === lowest || used + reserve < limit)) return;
    throw new RowcallError(
      'OUT_OF_MEMORY',
      `collect() ran out of JS heap after ${rows} rows. Use batches() or write(), or limit() the rows.`,
    );
  };
}
