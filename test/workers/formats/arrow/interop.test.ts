import { createRequire } from 'node:module';
import * as arrow from 'apache-arrow';
import { col } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { everyType, rowsOf, typesOf } from '../../../support/arrow-tables.js';
import { errorOf, useEngine, useFolder, valuesOf } from '../../../support/engines.js';

const engine = useEngine();
const path = useFolder();
const table = everyType(100);
const rows = rowsOf(table);

describe('fromArrow and toArrow', () => {
  test('give back every type and value', async () => {
    const result = await engine.fromArrow(table, { partitions: 7 }).toArrow();
    expect(typesOf(result)).toEqual(typesOf(table));
    expect(rowsOf(result)).toEqual(rows);
  });

  test('read slices and chunks', async () => {
    const pieces = table.slice(3, 20).concat(table.slice(61, 62), table.slice(77));
    const expected = [...rows.slice(3, 20), rows[61], ...rows.slice(77)];
    expect(rowsOf(await engine.fromArrow(pieces).toArrow())).toEqual(expected);
  });

  test.each(['file', 'stream'])('give a table that survives an IPC %s', async (kind) => {
    const result = await engine.fromArrow(table, { partitions: 30 }).toArrow();
    expect(rowsOf(await engine.fromArrow(arrow.tableToIPC(result, kind)).toArrow())).toEqual(rows);
  });

  test('keep the types of an empty table', async () => {
    const result = await engine.fromArrow(table).limit(0).toArrow();
    expect([result.numRows, typesOf(result)]).toEqual([0, typesOf(table)]);
  });

  test('take a record batch from another copy of the library', async () => {
    const other = createRequire(import.meta.url)('apache-arrow');
    expect(other.Table).not.toBe(arrow.Table);
    const [batch] = other.tableFromIPC(arrow.tableToIPC(table)).batches;
    expect(rowsOf(await engine.fromArrow(batch).toArrow())).toEqual(rows);
  });

  test.each([
    [true, 8],
    [false, 8],
    [true, 16],
    [false, 16],
    [true, 32],
    [false, 32],
    [true, 64],
  ])('keep dictionary indices (signed: %s, bits: %i)', async (isSigned, bits) => {
    const dictionary = arrow.vectorFromArray([0.5, 1.5, 2.5], new arrow.Float64());
    const type = new arrow.Dictionary(dictionary.type, new arrow.Int(isSigned, bits));
    const data = type.indices.ArrayType.from([2, 0, 1, 2], bits === 64 ? BigInt : Number);
    const source = new arrow.Table({ x: new arrow.Vector([arrow.makeData({ type, data, dictionary })]) });
    const result = await engine.fromArrow(source).toArrow();
    expect(typesOf(result)).toEqual(typesOf(source));
    const [{ values, dictionary: entries }] = result.getChild('x').data;
    expect(Array.from(values, (index) => entries.get(Number(index)))).toEqual([2.5, 0.5, 1.5, 2.5]);
  });

  test('keep the order of an ordered dictionary', async () => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), null, true);
    const sizes = new arrow.Table({ size: arrow.vectorFromArray(['S', 'M', 'L', 'M'], type) });
    const size = (await engine.fromArrow(sizes).offset(2).toArrow()).getChild('size');
    expect([size.type.isOrdered, [...size.data[0].dictionary], [...size]]).toEqual([true, ['S', 'M', 'L'], ['L', 'M']]);
  });

  test('see nulls in a field that is not marked nullable', async () => {
    const [data] = arrow.vectorFromArray([1, null], new arrow.Int32()).data;
    const fields = [new arrow.Field('n', data.type, false)];
    const struct = arrow.makeData({ type: new arrow.Struct(fields), children: [data] });
    const frame = engine.fromArrow(new arrow.RecordBatch(new arrow.Schema(fields), struct));
    expect(await frame.schema()).toEqual([{ name: 'n', type: 'int32', nullable: true }]);
    expect(await valuesOf(frame, 'n')).toEqual([1, null]);
  });

  test('hand out memory that later jobs leave alone', async () => {
    const batches = [];
    for await (const batch of engine.fromArrow(table, { partitions: 3 }).batches()) batches.push(batch);
    await engine.range(100_000).zipWithIndex().toArrow();
    expect(rowsOf(new arrow.Table(batches))).toEqual(rows);
  });

  test('cast to the types of the schema option', async () => {
    const frame = engine.fromArrow(table, { schema: { row: 'string', category: 'string' } }).select('row', 'category');
    const result = await frame.limit(1).toArrow();
    expect([typesOf(result), rowsOf(result)]).toEqual([
      ['row: Utf8', 'category: Utf8'],
      [{ row: '0', category: rows[0].category }],
    ]);
    const codeFor = async (schema) => (await errorOf(() => engine.fromArrow(table, { schema }).toArrow())).code;
    expect(await codeFor({ list: 'int32' })).toBe('TYPE_MISMATCH');
    expect(await codeFor({ int64: 'int8' })).toBe('OVERFLOW');
  });

  test('refuse what is not Arrow', async () => {
    for (const data of [{ a: [1] }, new TextEncoder().encode('a,b\n1,2\n3,4\n')]) {
      expect((await errorOf(() => engine.fromArrow(data).count())).code).toBe('INVALID_ARGUMENT');
    }
  });
});

describe('every type survives', () => {
  const frame = engine.fromArrow(table, { partitions: 3 });

  test('a filter and a union', async () => {
    const result = await frame.filter(col('row').mod(3).eq(1)).union(frame).toArrow();
    expect(rowsOf(result)).toEqual([...rows.filter(({ row }) => row % 3 === 1), ...rows]);
    expect(arrow.DataType.isDictionary(result.getChild('category').type)).toBe(true);
  });

  test('a sort and a shuffle', async () => {
    const result = await frame.repartition(4, 'category').orderBy(col('row').desc()).toArrow();
    expect([typesOf(result), rowsOf(result)]).toEqual([typesOf(table), rows.toReversed()]);
  });

  test('a join that leaves rows without a match, in memory and in files', async () => {
    const joined = engine.createDataFrame([{ row: 41 }, { row: -1 }, { row: 8 }]).join(frame, 'row', 'left');
    const unmatched = { ...Object.fromEntries(Object.keys(rows[0]).map((name) => [name, null])), row: -1 };
    const files = [path('joined.parquet'), path('joined.arrow')];
    for (const file of files) await joined.write(file);
    for (const each of [joined, ...files.map((file) => engine.read(file))]) {
      expect(rowsOf(await each.toArrow())).toEqual([rows[41], unmatched, rows[8]]);
    }
  });

  test('a union with the same type in another layout', async () => {
    const result = await frame.select('fixedBinary').union(frame.select('binary')).toArrow();
    expect(rowsOf(result).map((row) => row.fixedBinary)).toEqual([
      ...rows.map((row) => row.fixedBinary),
      ...rows.map((row) => row.binary),
    ]);
  });
});
