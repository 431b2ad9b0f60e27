import { createRequire } from 'node:module';
import * as arrow from 'apache-arrow';
import { col } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { everyType, rowsOf, typesOf } from '../../support/arrow-tables.js';
import { errorOf, useEngine, valuesOf } from '../../support/engines.js';

const engine = useEngine();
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
});
