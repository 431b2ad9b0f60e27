// Fills small JS heaps on newer versions of Node, which divide the heap differently and can set its limit in more
// ways. It installs those versions, so it is no part of `npm test`. Build first.
import assert from 'node:assert/strict';
import { totalmem } from 'node:os';
import { before, describe, test } from 'node:test';
import { fillHeap, SMALL_HEAPS, SURVIVED } from '../support/small-heaps.mjs';
import { installTools, NODE_24, NODE_LTS } from './tools.mjs';

const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
/** At least 64 MB, so that the small action fits on a small machine too. */
const percentage = Math.ceil((100 * 64 * 2 ** 20) / memory);

const HEAPS = {
  ...SMALL_HEAPS,
  'a percentage': { flags: [`--max-old-space-size-percentage=${percentage}`] },
  'a percentage in NODE_OPTIONS': { env: { NODE_OPTIONS: `--max-old-space-size-percentage ${percentage}` } },
  'a limit on the whole heap': { flags: ['--max-heap-size=100'] },
};

before(installTools);

for (const [version, node] of Object.entries({ 'Node 24': NODE_24, 'the current LTS': NODE_LTS })) {
  describe(`on ${version}, a result too large for the heap fails, and the host lives`, () => {
    for (const [name, heap] of Object.entries(HEAPS))
      test(name, async () => assert.equal(await fillHeap(node, heap), SURVIVED));
  });
}
