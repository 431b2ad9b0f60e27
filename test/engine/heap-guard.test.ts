import { expect, test } from 'vitest';
import { fillHeap, SMALL_HEAPS, SURVIVED } from '../support/small-heaps.mjs';

test.each(Object.entries(SMALL_HEAPS))(
  'a result too large for the heap fails, and the host lives: %s',
  async (_, heap) => {
    expect(await fillHeap(process.execPath, heap)).toBe(SURVIVED);
  },
);
