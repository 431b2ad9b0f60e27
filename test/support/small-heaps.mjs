import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const FILL_HEAP = fileURLToPath(new URL('fill-heap.mjs', import.meta.url));

/** What fill-heap.mjs prints if its large action is refused and its small one works. */
export const SURVIVED = 'OUT_OF_MEMORY 100000\n';

/** Actions on heaps whose old generation has about 64 MB, with that limit set in each way that every Node knows. */
export const SMALL_HEAPS = {
  'many rows, under a flag': { flags: ['--max-old-space-size=64'] },
  'long strings, under NODE_OPTIONS': { action: 'strings', env: { NODE_OPTIONS: '--max-old-space-size=64' } },
  'one long list': { action: 'list', flags: ['--max-old-space-size=64'] },
  'show()': { action: 'show', flags: ['--max-old-space-size=64'] },
  'a heap that is mostly semi-spaces': { flags: ['--max-heap-size=256', '--max-semi-space-size=64'] },
  "a worker's resourceLimits": { limits: { maxOldGenerationSizeMb: 64, maxYoungGenerationSizeMb: 96 } },
};

export async function fillHeap(node, { action = 'rows', flags = [], env = {}, limits }) {
  const args = [...flags, FILL_HEAP, action, ...(limits ? [JSON.stringify(limits)] : [])];
  return (await promisify(execFile)(node, args, { env: { ...process.env, ...env } })).stdout;
}
