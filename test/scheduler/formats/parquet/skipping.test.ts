// How far down a filter reaches. The first row group of the first folder is damaged, so a job that reads it fails.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Int32, Table, vectorFromArray } from 'apache-arrow';
import { col, monotonicallyIncreasingId } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../../support/engines.js';
import { chunksOf, saveParquet } from '../../../support/parquet-files.js';

const engine = useEngine();
const path = useFolder();

for (const name of ['sound', 'damaged']) {
  for (const part of [0, 1]) {
    const keys = Array.from({ length: 20 }, (_, i) => 20 * part + i);
    mkdirSync(path(name, `part=${part}`), { recursive: true });
    const table = new Table({ k: vectorFromArray(keys, new Int32()) });
    saveParquet(path(name, `part=${part}`, 'rows.parquet'), table, (builder) => builder.setMaxRowGroupSize(10));
  }
}
const file = path('damaged', 'part=0', 'rows.parquet');
const [{ at, bytes }] = chunksOf(file, 'k');
writeFileSync(file, readFileSync(file).fill(255, at, at + bytes.length));

const damaged = engine.read(path('damaged'));
const other = engine.range(0, 40).select(col('id').alias('k'));

test.each([
  ['projections', damaged.withColumn('same', col('k')).select(col('same').alias('k'), 'part')],
  ['the left of an inner join', damaged.join(other, 'k')],
  ['the left of a left join', damaged.join(other, 'k', 'left')],
  ['the left of a semi join', damaged.join(other, 'k', 'semi')],
  ['the right of an inner join', other.withColumnRenamed('k', 'key').join(damaged.withColumn('key', col('k')), 'key')],
])('statistics and folders are reached through %s', async (_, frame) => {
  expect((await errorOf(() => frame.collect())).code).toBe('MALFORMED_FILE');
  expect((await valuesOf(frame.filter(col('k').eq(12)), 'k')).map(Number)).toEqual([12]);
  expect(await valuesOf(frame.filter(col('part').eq(1)), 'k')).toHaveLength(20);
});

test('an id counts the row groups and files that a later filter rules out', async () => {
  const numbered = engine.read(path('sound')).zipWithIndex('n').withColumn('m', monotonicallyIncreasingId());
  for (const condition of [col('k').eq(35), col('part').eq(1).and(col('k').eq(35))])
    expect(await numbered.filter(condition).select('n', 'm').collect()).toEqual([{ n: 35n, m: 2n ** 33n + 15n }]);
});
