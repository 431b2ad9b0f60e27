// The pages that our own kernels encode, as two other readers see them.
import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { readParquet } from 'parquet-wasm';
import { col, monotonicallyIncreasingId } from 'rowcall';
import { expect, test } from 'vitest';
import { useEngine, useFolder } from '../../../support/engines.js';
import { footerOf, useDuckDB } from '../../../support/parquet-files.js';
import { randomNumbers } from '../../../support/random-tables.js';

const engine = useEngine();
const path = useFolder();
const duck = await useDuckDB();
const SEED = Number(process.env.ROWCALL_TEST_SEED ?? 0);

const chunksIn = (file) => footerOf(file).row_groups[0].columns.map((column) => column.meta_data);
const digestOf = (table) => duck(`SELECT count(*), sum(hash(t)) FROM (SELECT row_number() OVER (), * FROM ${table}) t`);

test('every encoding holds its values over several pages', async () => {
  const columns = {
    counter: '-(2 ** 62)::BIGINT + i * 1000 + if(i < 300, 0, hash(i) % 999)::BIGINT',
    random: '(hash(i) >> 32)::UINT32',
    runs: '(i // 37 % 700 + if(i % 500 < 9, i % 3, 0))::INT',
    constant: "DATE '2024-02-29'",
    sparse: 'if(i % 40000 < 30, i / 7, NULL)',
    nothing: 'NULL::FLOAT',
    text: "if(i % 11 = 0, NULL, repeat('é', i % 9) || hash(i))",
    words: "if(i % 5 = 0, NULL, repeat('ab', i % 90))",
  };
  const list = Object.entries(columns).map(([name, value]) => `${value} AS "${name}"`);
  const [input, output] = [path('input.parquet'), path('output.parquet')];
  await duck(`COPY (SELECT ${list} FROM range(65537) AS t(i)) TO '${input}' (COMPRESSION uncompressed)`);
  await engine.read(input).write(output, { compression: 'snappy' });
  expect(chunksIn(output).map((chunk) => chunk.encodings.at(-1)[0])).toEqual([...'DPRRRPPR']);
  expect(await digestOf(`'${output}'`)).toEqual(await digestOf(`'${input}'`));
  await engine.read(output).write(path('again.parquet'), { compression: 'none' });
  expect(await digestOf(`'${path('again.parquet')}'`)).toEqual(await digestOf(`'${input}'`));
});

test('bytes of any pattern come back, in the library and here', async () => {
  const shape = fc.record({
    seed: fc.nat(),
    rows: fc.constantFrom(1, 7, 8, 9, 40),
    longest: fc.constantFrom(0, 3, 70, 9000),
    letters: fc.constantFrom(1, 2, 5, 256),
    compression: fc.constantFrom('snappy', 'snappy', 'snappy', 'none', 'zstd', 'gzip', 'brotli', 'lz4'),
  });
  const property = fc.asyncProperty(shape, async ({ seed, rows, longest, letters, compression }) => {
    const random = randomNumbers(seed);
    const bytes = () => Uint8Array.from({ length: random() * longest }, () => 255 - Math.floor(random() * letters));
    const values = Array.from({ length: rows }, () => (random() < 0.2 ? null : bytes()));
    const file = path('bytes.parquet');
    await engine
      .fromArrow(new arrow.Table({ b: arrow.vectorFromArray(values, new arrow.Binary()) }))
      .write(file, { compression, overwrite: true });
    const hex = (all) => [...all].map((value) => value && Buffer.from(value).toString('hex'));
    const theirs = arrow.tableFromIPC(readParquet(readFileSync(file)).intoIPCStream());
    for (const table of [theirs, await engine.read(file).toArrow()])
      expect(hex(table.getChild('b'))).toEqual(hex(values));
  });
  await fc.assert(property, { seed: SEED, numRuns: SEED ? 1000 : 25 });
});

test.each([
  ['signed integers', new arrow.Int64(), [3n, null, -(2n ** 63n), 9n], -(2n ** 63n), 9n],
  ['unsigned integers', new arrow.Uint32(), [2 ** 32 - 1, 1], 1, 2 ** 32 - 1],
  ['a zero of either sign', new arrow.Float64(), [0, 0], -0, 0],
  ['floats with a NaN', new arrow.Float32(), [1, Number.NaN, 2], undefined, undefined],
  ['text', new arrow.Utf8(), ['prefixes b', 'é', 'prefixes', 'prefixes a'], 'prefixes', 'é'],
  ['long text', new arrow.Utf8(), ['€'.repeat(30), `a${'ÿ'.repeat(40)}`], `a${'ÿ'.repeat(31)}`, `${'€'.repeat(20)}₭`],
  ['long text that nothing short is above', new arrow.Utf8(), ['ÿ'.repeat(40)], undefined, undefined],
])('the statistics of %s bound them', async (name, type, values, least, greatest) => {
  const file = path(`${name}.parquet`);
  await engine.fromArrow(new arrow.Table({ x: arrow.vectorFromArray(values, type) })).write(file);
  const { min_value, max_value, null_count } = chunksIn(file)[0].statistics;
  expect([min_value, max_value, null_count]).toEqual([least, greatest, values.includes(null) ? 1n : 0n]);
});

test.each(['snappy', 'lz4'])('deltas are used only for small steps, under %s', async (compression) => {
  const file = path('ids.parquet');
  const ids = engine.range(0, 6000, { partitions: 2 }).select(col('id'), monotonicallyIncreasingId().alias('wide'));
  await ids.write(file, { compression, overwrite: true });
  expect(chunksIn(file).map((chunk) => chunk.encodings.includes('DELTA_BINARY_PACKED'))).toEqual([true, false]);
});
