import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { decompress as decompressZstd } from 'fzstd';
import lz4 from 'lz4js';
import { describe, expect, test } from 'vitest';
import { everyType, rowsOf, typesOf } from '../../support/arrow-tables.js';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';
import { stagesOf, useDuckDB } from '../../support/parquet-files.js';

const engine = useEngine();
const tight = useEngine({ memoryLimit: '256KB' });
const path = useFolder();
const duck = await useDuckDB();

// The judge is apache-arrow's own reader and writer, which need codecs.
const { LZ4_FRAME, ZSTD } = arrow.CompressionType;
arrow.compressionRegistry.set(LZ4_FRAME, {
  encode: (bytes) => lz4.compress(bytes),
  decode: (bytes) => lz4.decompress(bytes),
});
arrow.compressionRegistry.set(ZSTD, { decode: (bytes) => decompressZstd(bytes).slice() });

const table = everyType(1500);
const rows = rowsOf(table);
const load = (file) => arrow.tableFromIPC(readFileSync(file));

function save(name, bytes) {
  writeFileSync(path(name), bytes);
  return path(name);
}

describe.each(['file', 'stream'])('an IPC %s', (ipc) => {
  test.each(['none', 'lz4', 'zstd'])('is written in many parts with compression %s, and read', async (compression) => {
    const file = path(`${ipc}-${compression}.arrow`);
    await tight.fromArrow(table).write(file, { ipc, compression });
    expect(readFileSync(file).toString('latin1', 0, 6) === 'ARROW1').toBe(ipc === 'file');
    for (const result of [load(file), await engine.read(file).toArrow()]) {
      expect(typesOf(result)).toEqual(typesOf(table));
      expect(rowsOf(result)).toEqual(rows);
    }
  });

  test('keeps its types without rows', async () => {
    const file = path(`${ipc}-empty.arrow`);
    await engine.fromArrow(table).limit(0).write(file, { ipc });
    for (const result of [load(file), await engine.read(file).toArrow()]) {
      expect([result.numRows, typesOf(result)]).toEqual([0, typesOf(table)]);
    }
  });
});

test.each([
  ['plain record batch is read in place', null, false],
  ['compressed record batch is decoded once', LZ4_FRAME, true],
])('a large %s, in small batches', async (name, codec, isDecodedAhead) => {
  const frame = tight.read(save(`${name}.arrow`, arrow.tableToIPC(table, 'file', codec)));
  const result = await frame.toArrow();
  expect(result.batches.length).toBeGreaterThan(4);
  expect(rowsOf(result)).toEqual(rows);
  expect((await stagesOf(tight, frame, { type: 'arrow' })).includes('decode')).toBe(isDecodedAhead);
  expect(await stagesOf(tight, frame, { type: 'count' })).toEqual(['open']);
});

test('a file has one dictionary for a column, with each value once', async () => {
  await tight.fromArrow(table).write(path('merged.feather'));
  const reader = arrow.RecordBatchReader.from(readFileSync(path('merged.feather'))).open();
  expect(reader.numRecordBatches).toBeGreaterThan(4);
  expect([...reader.dictionaries.values()].map((entries) => [...entries].sort())).toEqual([
    ['kind 0', 'kind 1', 'kind 2', 'kind 3', 'kind 4'],
    ['label 0', 'label 1'],
    ['x', 'y0', 'y1'],
  ]);
});

test('a dictionary may hold a null, and be shared by many batches', async () => {
  const dictionary = arrow.vectorFromArray(['a', null, 'c'], new arrow.Utf8());
  const type = new arrow.Dictionary(dictionary.type, new arrow.Int32());
  const data = Int32Array.from({ length: 9000 }, (_, i) => i % 3);
  const shared = new arrow.Table({ s: new arrow.Vector([arrow.makeData({ type, data, dictionary })]) });
  const frame = tight.read(save('shared.arrow', arrow.tableToIPC(shared, 'file')));
  expect(await valuesOf(frame, 's')).toEqual(Array.from(data, (index) => dictionary.get(index)));
});

test('a stream may replace a dictionary, and follow another stream', async () => {
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());
  const streamOf = (values) => arrow.tableToIPC(new arrow.Table({ s: arrow.vectorFromArray(values, type) }));
  const file = save('joined.arrows', Buffer.concat([streamOf(['a', 'b']), streamOf(['c', null, 'a'])]));
  expect(await valuesOf(engine.read(file), 's')).toEqual(['a', 'b', 'c', null, 'a']);
});

test('files with narrow dictionaries make one with room for all their values', async () => {
  const names = Array.from({ length: 200 }, (_, i) => `name ${i}`);
  const files = [names.slice(0, 100), names.slice(100)].map((values, i) => {
    const s = arrow.vectorFromArray(values, new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()));
    return save(`narrow-${i}.arrow`, arrow.tableToIPC(new arrow.Table({ s })));
  });
  for (const frame of [engine.read(files), engine.read(files[0]).union(engine.read(files[1]))]) {
    await frame.write(path('wide.arrow'), { overwrite: true });
    expect([...load(path('wide.arrow')).getChild('s')]).toEqual(names);
  }
});

const data = 'node_modules/vega-datasets/data';
test.each(readdirSync(data).filter((name) => name.endsWith('.arrow')))('%s is numbered intact', async (name) => {
  const source = load(`${data}/${name}`);
  await engine
    .read(`${data}/${name}`)
    .zipWithIndex()
    .write(path(`${name}.parquet`));
  for (const { name: column } of source.schema.fields) {
    const [{ values }] = await duck(
      `SELECT list("${column}" ORDER BY index) AS values FROM '${path(`${name}.parquet`)}'`,
    );
    expect(
      Buffer.from(Float64Array.from(values).buffer).equals(
        Buffer.from(Float64Array.from(source.getChild(column).toArray()).buffer),
      ),
    ).toBe(true);
  }
});

test('what is not supported is named', async () => {
  const old = save('old.feather', 'FEA1\0\0\0\0FEA1');
  expect(await errorOf(() => engine.read(old).count())).toMatchObject({ code: 'UNSUPPORTED', file: old });
  const type = new arrow.SparseUnion([0], [new arrow.Field('n', new arrow.Int32())]);
  const unions = new arrow.Table(new arrow.Schema([new arrow.Field('either', type)]));
  expect(await errorOf(() => engine.fromArrow(unions).count())).toMatchObject({
    code: 'UNSUPPORTED',
    column: 'either',
  });
});
