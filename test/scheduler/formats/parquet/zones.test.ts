// A filter skips stretches of a row group, and gives the rows that it would have given without.
import { readFileSync, writeFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { EnabledStatistics } from 'parquet-wasm';
import { col } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../../support/engines.js';
import { chunksOf, saveParquet, useDuckDB } from '../../../support/parquet-files.js';

const engines = [useEngine(), useEngine({ memoryLimit: '1MB' })];
const path = useFolder();
const duck = await useDuckDB();
const SEED = Number(process.env.ROWCALL_TEST_SEED ?? 0);
const ROWS = 20_000;

// The text is long at first and the floats are null later, so that a share of a page's rows is not that share of its bytes.
const measured = path('measured.parquet');
await duck(`COPY (SELECT i::INT AS k, if(i > 9000, NULL, i / 2) AS v, repeat('x', if(i < 900, 200, 0)) || i AS s,
  'row ' || i AS label FROM range(${ROWS}) AS t(i)) TO '${measured}'`);
const indexed = saveParquet(path('indexed.parquet'), arrow.tableFromIPC(await ipcOf(measured)), (builder) =>
  builder
    .setStatisticsEnabled(EnabledStatistics.Page)
    .setDictionaryEnabled(false)
    .setWriteBatchSize(100)
    .setDataPageSizeLimit(3000),
);

async function ipcOf(file) {
  await engines[0].read(file).write(path('table.arrow'));
  return readFileSync(path('table.arrow'));
}

test.each([
  ['its page index', indexed],
  ['the values of its column', measured],
])('by %s', async (_, file) => {
  const place = fc.noBias(fc.integer({ min: -5, max: ROWS + 5 }));
  const filter = fc.oneof(
    fc.tuple(place, fc.nat(1500)).map(([at, count]) => `k >= ${at} AND k < ${at + count}`),
    fc.tuple(place, place).map(([a, b]) => `k = ${a} OR v = ${b} / 2`),
    place.map((at) => `v IS NULL AND k < ${at} AND k > ${at - 300}`),
    place.map((at) => `NOT (v < ${at / 4} OR k > ${(at >> 1) + 9})`),
  );
  const property = fc.asyncProperty(filter, fc.constantFrom(...engines), async (condition, engine) => {
    const ours = await engine.sql(`SELECT * FROM t WHERE ${condition}`, { tables: { t: engine.read(file) } }).collect();
    expect(ours).toEqual(await duck(`FROM '${measured}' WHERE ${condition}`));
  });
  await fc.assert(property, { seed: SEED, numRuns: SEED ? 300 : 12 });
});

test.each([
  ['a page that its index rules out', indexed],
  ['the end of a page whose start will do', measured],
])('%s is not decoded', async (name, sound) => {
  const [file, bytes] = [path(`${name}.parquet`), readFileSync(sound)];
  const [{ at, bytes: chunk }] = chunksOf(sound, 'label');
  writeFileSync(file, bytes.fill(255, at + chunk.length - 20, at + chunk.length));
  const frame = engines[0].read(file);
  expect(await valuesOf(frame.filter(col('k').eq(3000)), 'label')).toEqual(['row 3000']);
  expect((await errorOf(() => valuesOf(frame.filter(col('k').eq(ROWS - 1)), 'label'))).code).toBe('MALFORMED_FILE');
});
