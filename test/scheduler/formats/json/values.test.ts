import { readFileSync, writeFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { col, lit } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../../support/engines.js';

const engine = useEngine();
const at = useFolder();
let files = 0;

function saved(content, extension = 'jsonl') {
  const path = at(`${files++}.${extension}`);
  writeFileSync(path, content);
  return path;
}

async function written(frame, extension = 'jsonl') {
  const path = at(`${files++}.${extension}`);
  await frame.write(path);
  return readFileSync(path, 'utf8');
}

const columnOf = (...values) => engine.read(saved(values.map((value) => `{"v":${value}}\n`).join('')));
const numbered = (frame) => frame.zipWithIndex('id', { start: 1, position: 'first' });

describe('types', () => {
  test.each([
    [['true', 'null', 'false'], 'boolean', [true, null, false]],
    [['9007199254740993', '-9223372036854775808'], 'int64', [9007199254740993n, -(2n ** 63n)]],
    [['1', '2.5', '-1E-2', '0.30000000000000004'], 'float64', [1, 2.5, -0.01, 0.30000000000000004]],
    [['0.10000000000000001', '5e-324', '1.50000000000000000000'], 'float64', [0.1, 5e-324, 1.5]],
    [['NaN', '-Infinity', 'Infinity'], 'float64', [Number.NaN, -Infinity, Infinity]],
    [['9223372036854775808', '1'], 'decimal(19,0)', ['9223372036854775808', '1']],
    [['9007199254740993', '0.5'], 'decimal(17,1)', ['9007199254740993.0', '0.5']],
    [['0.12345678901234567891', '1e1'], 'decimal(22,20)', ['0.12345678901234567891', `10.${'0'.repeat(20)}`]],
    [['1'.repeat(39)], 'string', ['1'.repeat(39)]],
    [['1e999', '1'], 'string', ['1e999', '1']],
    [['1e-999'], 'string', ['1e-999']],
    [['"007"', '"2024-01-02"', '""'], 'string', ['007', '2024-01-02', '']],
    [['"\\u00e9\\ud83d\\ude00\\n\\/\\u0000\\u20ac"'], 'string', ['é😀\n/\0€']],
    [['"a"', '1.10', '[1, "b c"]', 'true'], 'string', ['a', '1.10', '[1,"b c"]', 'true']],
    [['null'], 'null', [null]],
    [['{}'], 'string', ['{}']],
    [['[]', '[[1.5],null]', 'null'], 'list<list<float64>>', [[], [[1.5], null], null]],
    [
      ['{"a":1}', 'null', '{"b":[true],"\\u0061":2}'],
      'struct<a: int64, b: list<boolean>>',
      [{ a: 1n, b: null }, null, { a: 2n, b: [true] }],
    ],
  ])('%j is %s', async (values, type, expected) => {
    const frame = columnOf(...values);
    expect((await frame.schema())[0].type).toBe(type);
    expect(await valuesOf(frame, 'v')).toEqual(expected);
  });

  test('hold for the whole file, and so do its keys', async () => {
    const frame = engine.read(saved(`${'{"n":1,"m":1}\n'.repeat(200_000)}{"n":"x","m":0.5,"late":true}`));
    expect((await frame.schema()).map(({ type }) => type)).toEqual(['string', 'float64', 'boolean']);
    expect(await frame.offset(199_999).collect()).toEqual([
      { n: '1', m: 1, late: null },
      { n: 'x', m: 0.5, late: true },
    ]);
  });

  test('objects whose keys are data become maps', async () => {
    const frame = columnOf(...Array.from({ length: 300 }, (_, i) => `{"user${i}":${i}}`));
    expect((await frame.schema())[0].type).toBe('map<string, int64>');
    expect((await valuesOf(frame, 'v'))[299]).toEqual(new Map([['user299', 299n]]));
  });

  test('several files share their keys and types', async () => {
    const frame = engine.read([saved('{"a":1}'), saved(''), saved('[{"b":"x","a":1.5}]', 'json')]);
    expect(await frame.collect()).toEqual([
      { a: 1, b: null },
      { a: 1.5, b: 'x' },
    ]);
  });

  test('can be declared', async () => {
    const path = saved('{"d":"2024-02-29","n":1.10,"i":"7","m":{"1":2},"b":"AP8=","s":5}');
    const schema = { d: 'date', n: 'decimal(4,2)', i: 'int8', m: 'map<int32, float32>', b: 'binary', s: 'string' };
    expect(await engine.read(path, { schema }).collect()).toEqual([
      { d: new Date('2024-02-29'), n: '1.10', i: 7, m: new Map([[1, 2]]), b: Uint8Array.of(0, 255), s: '5' },
    ]);
  });

  test('a declared key that no row has is null, with a warning', async () => {
    const warnings = [];
    const frame = engine.read(saved('{"points":1}'), { schema: { pionts: 'int32' } });
    expect(await frame.collect({ onWarning: (text) => warnings.push(text) })).toEqual([{ points: 1n, pionts: null }]);
    expect(warnings).toEqual([expect.stringContaining('Did you mean "points"?')]);
  });

  test.each([
    ['int8', '300'],
    ['int32', '1.5'],
    ['int32', '"$5"'],
    ['list<int32>', '1'],
    ['date', '"01/02/2024"'],
    ['null', '1'],
  ])('a declared %s refuses %s', async (v, value) => {
    const error = await errorOf(() => engine.read(saved(`{"v":null}\n{"v":${value}}`), { schema: { v } }).collect());
    expect(error).toMatchObject({ code: 'TYPE_MISMATCH', column: 'v', line: 2, position: 6 });
  });
});

describe('from JSON to JSON', () => {
  test('values stay as written, and missing keys stay missing', async () => {
    const rows = ['"a":1.10,"b":"\\ud83d"', '"a":"x","b":null', '"b":{"c":[1e5,{}]}', '"a":12345678901234567890123'];
    const frame = engine.read(saved(rows.map((row) => `{${row}}`).join('\n')));
    expect(await written(numbered(frame))).toBe(rows.map((row, i) => `{"id":${i + 1},${row}}\n`).join(''));
  });

  test('also through a sort and a rename, while a computed column is formatted', async () => {
    const frame = engine.read(saved('[\n {"a": 10.0, "b": [ 1, "x y" ]},\n {"a": 9.50}\n]', 'json'));
    const changed = frame.orderBy('a').withColumnRenamed('b', 'c"').withColumn('d', col('a').plus(1));
    expect(await written(changed, 'json')).toBe('[\n{"a":9.50,"d":10.5},\n{"a":10.0,"c\\"":[1,"x y"],"d":11.0}\n]\n');
  });

  test('and through a join and a union, whatever the keys are called', async () => {
    const left = engine.read(saved('{"k":1,"":1.0}\n{"k":2,"":"x"}'));
    const joined = left.union(left.limit(1)).join(engine.read(saved('{"k":1,"__proto__":1e2}')), 'k', 'left');
    const matched = '{"k":1,"":1.0,"__proto__":1e2}\n';
    expect(await written(joined)).toBe(`${matched}{"k":2,"":"x","__proto__":null}\n${matched}`);
  });

  test.each(['movies', 'cars', 'penguins', 'countries', 'flare', 'weekly-weather', 'miserables', 'earthquakes'])(
    "vega's %s comes back with one more key",
    async (name) => {
      const path = `node_modules/vega-datasets/data/${name}.json`;
      const rows = [JSON.parse(readFileSync(path, 'utf8'))].flat();
      const output = JSON.parse(await written(engine.read(path).zipWithIndex('row'), 'json'));
      expect(output).toEqual(rows.map((row, i) => ({ ...row, row: i })));
    },
  );
});

describe('writing', () => {
  test('every type has a spelling', async () => {
    const row = {
      big: 2n ** 63n - 1n,
      text: 'a"\\\n\x01é',
      time: new Date('2024-01-02T03:04:05.678Z'),
      bytes: Uint8Array.of(0, 255),
      list: [1.5, null, Number.NaN, -Infinity],
      map: new Map([[1, { on: true }]]),
      price: '1.10',
    };
    const frame = engine.createDataFrame([row, {}], { schema: { price: 'decimal(4,2)' } });
    expect((await written(frame.withColumn('none', lit(null)))).split('\n')).toEqual([
      '{"big":9223372036854775807,"text":"a\\"\\\\\\n\\u0001é","time":"2024-01-02T03:04:05.678Z","bytes":"AP8=",' +
        '"list":[1.5,null,"NaN","-Infinity"],"map":{"1":{"on":true}},"price":1.10,"none":null}',
      '{"big":null,"text":null,"time":null,"bytes":null,"list":null,"map":null,"price":null,"none":null}',
      '',
    ]);
  });

  test('an empty table is an empty array, or no lines', async () => {
    expect(await written(engine.range(0), 'json')).toBe('[]\n');
    expect(await written(engine.range(0))).toBe('');
  });

  test('CSV gets the text of JSON values, and JSON the types of CSV values', async () => {
    const json = engine.read(saved('{"a":1.10,"b":{"c":"x"}}\n{"a":2}'));
    expect(await written(json, 'csv')).toBe('a,b\n1.10,"{""c"":""x""}"\n2,\n');
    expect(await written(engine.read(saved('zip,n\n00501,1\n', 'csv')))).toBe('{"zip":"00501","n":1}\n');
  });
});

test.each(['cars', 'penguins', 'flights-10k', 'countries', 'weekly-weather'])(
  "DuckDB finds the same values in vega's %s as in our typed copy of it",
  async (name) => {
    const path = `node_modules/vega-datasets/data/${name}.json`;
    // A cache holds values, not text.
    const typed = await engine.read(path).cache();
    await typed.write(at(`${name}.jsonl`));
    await typed.unpersist();
    const database = await (await DuckDBInstance.create()).connect();
    const rowsIn = async (file) =>
      (await database.runAndReadAll(`from read_json('${file}', sample_size = -1)`)).getRowObjectsJson();
    const expected = await rowsIn(path);
    expect(expected.length).toBeGreaterThan(0);
    expect(await rowsIn(at(`${name}.jsonl`))).toEqual(expected);
    database.closeSync();
  },
);
