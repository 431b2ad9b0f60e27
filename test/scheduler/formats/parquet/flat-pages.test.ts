// The pages that our own kernels decode, as two other writers lay them out.
import { readFileSync, writeFileSync } from 'node:fs';
import { Float64, Int32, Int64, Table, Utf8, vectorFromArray } from 'apache-arrow';
import { Compression, WriterVersion } from 'parquet-wasm';
import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder } from '../../../support/engines.js';
import { saveParquet, useDuckDB } from '../../../support/parquet-files.js';
import { randomNumbers } from '../../../support/random-tables.js';

const engines = [useEngine(), useEngine({ memoryLimit: '256KB' })];
const path = useFolder();
const duckdb = await useDuckDB();
const ROWS = 5000;

const random = randomNumbers(1);
const words = ['', 'é', '😀', 'abababababababababab', 'twelve bytes'.repeat(9), 'z'.repeat(300)];
/** Nulls come late, then singly, then in a long run, and the values repeat at first and then outgrow a dictionary. */
const rows = Array.from({ length: ROWS }, (_, i) => {
  const orNull = (value) => ((i > 1500 && i < 3000 && random() < 0.3) || (i > 3100 && i < 4200) ? null : value);
  const n = i < 500 ? 7 : Math.floor(random() * (i < 2000 ? 40 : 2 ** 31));
  return {
    int: orNull(9 - n),
    long: BigInt(n) << 20n,
    real: orNull(n / 8),
    text: orNull(words[n % 6] + (n % 7 ? n : '')),
  };
});
const types = { int: new Int32(), long: new Int64(), real: new Float64(), text: new Utf8() };
const columnOf = (name) => rows.map((row) => row[name]);
const table = new Table(
  Object.fromEntries(Object.entries(types).map(([name, type]) => [name, vectorFromArray(columnOf(name), type)])),
);

async function expectRows(file) {
  for (const engine of engines) {
    const read = await engine.read(file).toArrow();
    for (const name of Object.keys(types)) expect([...read.getChild(name)], name).toEqual(columnOf(name));
  }
}

test.each([
  ['V1', 'SNAPPY', 2000],
  ['V1', 'UNCOMPRESSED', 1],
  ['V2', 'SNAPPY', 1e6],
])('pages of version %s, %s, with dictionaries of %d bytes', async (version, codec, dictionaryBytes) => {
  const configure = (builder) =>
    builder
      .setWriterVersion(WriterVersion[version])
      .setCompression(Compression[codec])
      .setDictionaryPageSizeLimit(dictionaryBytes)
      .setWriteBatchSize(333)
      .setDataPageSizeLimit(1000);
  await expectRows(saveParquet(path(`${version}-${codec}.parquet`), table, configure));
});

test('pages that DuckDB wrote', async () => {
  await duckdb(`COPY (FROM '${saveParquet(path('source.parquet'), table)}') TO '${path('duck.parquet')}'`);
  await expectRows(path('duck.parquet'));
});

test('text that is UTF-8 only when its values are joined is refused', async () => {
  const halves = new Table({ text: vectorFromArray(['one#', '#two'], new Utf8()) });
  const file = saveParquet(path('halves.parquet'), halves, (builder) => builder.setDictionaryEnabled(false));
  const text = readFileSync(file, 'latin1').replaceAll('one#', 'one\xc3').replaceAll('#two', '\xa9two');
  writeFileSync(file, text, 'latin1');
  expect(await errorOf(() => engines[0].read(file).collect())).toMatchObject({ code: 'MALFORMED_FILE' });
});
