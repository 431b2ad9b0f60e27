import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { RowcallError } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { everyType } from '../../support/arrow-tables.js';
import { errorOf, useEngine, useFolder } from '../../support/engines.js';

const engine = useEngine();
const path = useFolder();
const RUNS = 80;

const table = everyType(24).select(['row', 'bool', 'decimal', 'string', 'stringView', 'category', 'fixedList', 'map']);
const edit = fc.record({
  place: fc.noBias(fc.nat()),
  bytes: fc.oneof(fc.uint8Array({ minLength: 1, maxLength: 2 }), fc.constantFrom([0], [255, 255, 255, 127], [128])),
});

describe.each([
  ['plain.parquet', { compression: 'none' }],
  ['snappy.parquet', {}],
  ['plain.arrow', {}],
  ['lz4.arrow', { compression: 'lz4' }],
  ['zstd.arrows', { compression: 'zstd' }],
])('a damaged %s', async (name, options) => {
  await engine.fromArrow(table).write(path(name), options);
  const sound = readFileSync(path(name));
  const file = path(`damaged-${name}`);

  test('gives rows or a clear error, and harms no later job', async () => {
    let refused = 0;
    const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
      const bytes = Buffer.from(sound);
      for (const { place, bytes: others } of edits) Buffer.from(others).copy(bytes, place % bytes.length);
      writeFileSync(file, bytes);
      const error = await engine
        .read(file)
        .toArrow()
        .then(
          () => undefined,
          (thrown) => thrown,
        );
      if (error === undefined) return;
      refused++;
      expect(error).toBeInstanceOf(RowcallError);
      expect(
        ['MALFORMED_FILE', 'UNSUPPORTED', 'DUPLICATE_COLUMN', 'OVERFLOW', 'OUT_OF_MEMORY'],
        error.message,
      ).toContain(error.code);
    });
    await fc.assert(property, { seed: 4, numRuns: RUNS, endOnFailure: true });
    expect(refused).toBeGreaterThan(RUNS / 10);
    expect((await engine.read(path(name)).toArrow()).numRows).toBe(24);
  });

  test('that is cut short is refused', async () => {
    for (const length of [0, 3, 9, sound.length - 20]) {
      writeFileSync(file, sound.subarray(0, length));
      expect(await errorOf(() => engine.read(file).count())).toMatchObject({ code: 'MALFORMED_FILE', file });
    }
  });
});
