// V8 tells only the limit of its whole heap, yet aborts the process when the old generation alone is full. The young
// generation, which is three semi-spaces, may be most of that limit.
import { getHeapStatistics } from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import { processMemory } from './budget.js';
import { nodeFlags } from './process-limits.js';

const MB = 1024 * 1024;
const SEMI_SPACES = 3;
/** By default a semi-space grows with the heap, and reaches its largest size when the heap has this many bytes. */
const LARGE_HEAP_BYTES = 2048 * MB;
const MAX_DEFAULT_SEMI_SPACE_BYTES = (Number.parseInt(process.versions.v8, 10) >= 13 ? 64 : 16) * MB;
/** The young generation is only estimated, and must not be taken for the whole heap. */
const MIN_OLD_SHARE = 1 / 8;

let known: number | undefined;

/** How many bytes of lasting objects this thread's JS heap can hold. Where that is not stated, it errs on the low side. */
export function heapCapacity(): number {
  known ??= oldGenerationBytes();
  return known;
}

function oldGenerationBytes(): number {
  const limit = getHeapStatistics().heap_size_limit;
  const percentage = flagValue('max-old-space-size-percentage');
  const stated = percentage ? (processMemory() * percentage) / 100 : bytesOf(flagValue('max-old-space-size'));
  if (stated !== undefined && stated < limit) return stated;
  const estimate = Math.max(MIN_OLD_SHARE * limit, limit - SEMI_SPACES * semiSpaceBytes());
  return Math.min(estimate, bytesOf(resourceLimits.maxOldGenerationSizeMb) ?? limit);
}

/** Flags overrule a worker's `resourceLimits`, and V8 rounds either up to a power of two. */
function semiSpaceBytes(): number {
  const stated = bytesOf(flagValue('max-semi-space-size'));
  const wholeHeap = bytesOf(flagValue('max-heap-size'));
  const young = wholeHeap === undefined ? bytesOf(resourceLimits.maxYoungGenerationSizeMb) : undefined;
  const usual = MAX_DEFAULT_SEMI_SPACE_BYTES * Math.min(1, (wholeHeap ?? processMemory() / 2) / LARGE_HEAP_BYTES);
  return 2 ** Math.ceil(Math.log2(stated ?? (young === undefined ? usual : young / SEMI_SPACES)));
}

function flagValue(name: string): number | undefined {
  const pattern = new RegExp(`-${name.replaceAll('-', '[-_]')}[= ]"?([\\d.]+)`, 'g');
  return Number([...nodeFlags().matchAll(pattern)].at(-1)?.[1]) || undefined;
}

function bytesOf(megabytes: number | undefined): number | undefined {
  return megabytes ? megabytes * MB : undefined;
}
