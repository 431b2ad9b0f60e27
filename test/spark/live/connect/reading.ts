import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { col, monotonicallyIncreasingId } from 'rowcall';
import { expect, test } from 'vitest';
import { zstdOf } from '../../../support/archives.ts';
import { errorOf, useFolder } from '../../../support/engines.ts';
import { tied } from './tables.ts';

const QUIET = { onWarning: () => {} };
const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');

/** Each column has a type that only its middle value gives away. */
const TYPED = {
  int32: ['1', '-2147483648', '7'],
  int64: ['1000000000', '2147483648', ''],
  zip: ['10001', '00501', '99999'],
  huge: ['1', '9223372036854775808', '3'],
  float: ['1', '1.10', '1e-7'],
  exact: ['0.10000000000000002', '0.20000000000000000001', '0.30000000000000004'],
  spoilt: ['1', 'n/a', '3'],
  flag: ['true', 'FALSE', ' '],
  day: ['2024-01-31', '2024-02-29', ''],
  no_day: ['2023-01-31', '2023-02-29', '2023-03-01'],
  instant: ['2024-01-01T00:00:00Z', '2024-06-01T12:00:00.5+02:00', ''],
  clock: ['2024-01-01', '2024-01-01 10:30', '1500-01-01 00:00:01'],
  nanos: ['2024-01-01T00:00:00.000000000Z', '2024-01-02T00:00:00.123456789Z', '2024-01-03T00:00:00.000000000Z'],
  text: ['""', '" a, ""b"" "', '5" nail \\'],
};

export function readingCases(cluster) {
  const path = useFolder();
  const put = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
    return path(name);
  };
  const sameTable = (paths, options?) =>
    cluster.same(async (engine) => {
      const table = await engine.read(paths, options).withColumn('place', monotonicallyIncreasingId()).toArrow(QUIET);
      const rows = cluster.local.fromArrow(table);
      const types = (await rows.schema()).map(({ name, type }) => `${name}: ${type}`);
      return [types, await rows.showString(table.numRows, 0)];
    });

  test('text may be packed with Zstandard', async () => {
    await sameTable(put('packed.csv.zst', zstdOf('n,text\n1,one\n2,two\n')));
    await sameTable(put('packed.jsonl.zst', zstdOf('{"n":1}\n{"n":2}\n')));
  });

  test('CSV has the types that all its values fit', async () => {
    const columns = Object.values(TYPED);
    const text = `${Object.keys(TYPED)}\n${lines(3, (row) => columns.map((values) => values[row]))}`;
    const [types] = await sameTable(put('typed.csv', text));
    expect(types).toEqual(expect.arrayContaining(['zip: string', 'int64: int64', 'nanos: timestamp(ns, UTC)']));
  });

  test.each([
    ['semicolons, decimal commas, a mark and CRLF', '\ufeffa;b;b\r\n1,5;x;\r\n\r\n2,25;"y;z";3\r\n'],
    ['line ends within quotes', 'n,t\n1,"x\n\ny"\n2,z\n'],
    ['no header, and a row of empty fields', '\ufeff1\t2\n\t\n3\t4\n'],
    ['a delimiter of two characters', 'a::b\n1::"x::y"\n2::z\n', { delimiter: '::' }],
    ['a rare delimiter', 'town#zip\nAyr#101\nEly#102\n'],
    ['spaces as delimiters', 'x y z\n1 2 3\n4 5 6\n'],
    ['CR CR LF', 'a,b\r\r\n1,2\r\r\n3,4\r\r\n'],
    ['a header with a trailing delimiter', 'a,b,\n1,2\n3,4\n'],
    ['row names', '"x"\t"y"\n"r1"\t1\t2\n"r2"\t3\t4\n'],
    ['options', "a|b\n'x|y'|NA\nz|07\n", { quote: "'", nullValues: ['NA'], schema: { b: 'int8' }, partitions: 3 }],
  ])('CSV with %s', async (name, text, options) => {
    await sameTable(put(`${name}.csv`, text), options);
  });

  test('files keep their order, whatever their sizes, names and order of columns', async () => {
    const large = `n,t\n${lines(40_000, (i) => `${i},a row that is long enough`)}`;
    put('many/part 10%.csv', large);
    put('many/part 2 [x].csv.gz', gzipSync('t,n\nsecond,-2\n'));
    put('many/part 1.csv', 'n,t\n-1,first\n');
    put('many/part 3.csv', 'n,t\n');
    put('many/README', 'Not a table.');
    const extra = put('extra.csv', 'n,t\n-3,"named\nfirst"\n');
    await cluster.same((engine) =>
      engine
        .read([extra, path('many'), extra])
        .zipWithIndex()
        .withColumn('place', monotonicallyIncreasingId())
        .filter(col('n').mod(997).lte(0))
        .collect(QUIET),
    );
  });

  test('a large CSV that Spark splits keeps its order', async () => {
    const file = put('large.csv', `n,t\n${lines(40_000, (i) => `${i},"a row, long enough"`)}`);
    const misplaced = cluster.spark
      .read(file)
      .zipWithIndex()
      .filter(col('n').neq(col('index')));
    expect(await misplaced.count()).toBe(0);
    await cluster.same((engine) => engine.read(file).showString());
  });

  test('Parquet under key=value folders', async () => {
    for (const [i, folder] of ['year=10/zip=00501', 'year=9/zip=1', 'year=9/zip=2'].entries()) {
      mkdirSync(path('hive', folder), { recursive: true });
      const rows = tied(cluster.local, { rows: 10 + 100 * i, seed: i, k: 'decimal(24,2)', v: 'timestamp_ntz' });
      await (i === 1 ? rows : rows.select('v', 'k', 'g', 'row')).write(path('hive', folder, 'part.parquet'));
    }
    await sameTable(path('hive'));
    await sameTable(path('hive', 'year=9', '*', '*.parquet'), { partitions: 4 });
  });

  test('JSON Lines keep the order of their keys', async () => {
    const first = put(
      'a.jsonl',
      '{"z":9007199254740993,"a.b":"00501","f":1.10}\n\n{"f":2,"mixed":1,"list":[1,null]}\n',
    );
    const second = put(
      'b.jsonl',
      '{"nest":{"a":true,"b":"é}{"},"exact":0.12345678901234567891,"mixed":"one","z":null}\n',
    );
    await sameTable([first, second]);
  });

  test.each([
    ['FILE_NOT_FOUND', 'missing.csv', undefined, /missing\.csv/],
    ['MALFORMED_FILE', 'ragged.csv', 'a,b\n1,2\n3,4\n5,6,7\n', /ragged\.csv/],
    ['MALFORMED_FILE', 'broken.jsonl', '{"a":1}\n{"a":\n', /broken\.jsonl|MALFORMED/],
    ['MALFORMED_FILE', 'not.parquet', 'Something else entirely.', /not\.parquet/],
    ['MALFORMED_FILE', 'open.csv', 'a,b\n1,x\n2,y\n3,"z\n4,z\n', /never closed/],
    ['UNSUPPORTED', 'two.jsonl', '{"a":1} {"a":2}\n', /several objects/],
    ['UNSUPPORTED', 'blank.csv', 'a\n1\n\n2\n', /blank lines/],
    ['UNSUPPORTED', 'latin.csv', Buffer.from('a,b\nd\xe9j\xe0,1\n', 'latin1'), /not UTF-8/],
    ['UNSUPPORTED', 'latin-header.csv', Buffer.from('d\xe9j\xe0,b\nx,1\n', 'latin1'), /not UTF-8/],
    ['UNSUPPORTED', 'title.csv', 'sep=;\na;b\n1;2\n', /lines above the table/],
    ['UNSUPPORTED', 'footer.csv', `a,b\n${'x,1\n'.repeat(6000)}Source: stores,\n`, /lines below the table/],
    ['UNSUPPORTED', 'trailing.csv', 'a;b\n1;2;\n3;4;\n', /delimiters after the last field/],
    ['UNSUPPORTED', 'rule.csv', 'a,b\n---,---\n1,2\n', /lines above the table/],
    ['UNSUPPORTED', 'money.csv', 'a,b\nx,$5\ny,$6\n', /"\$5" in column "b"/],
    ['UNSUPPORTED', 'array.json', '[\n{"a":1}\n]', /JSON array/],
  ])('%s for %s', async (code, name, content, message) => {
    const file = content ? put(name, content) : path(name);
    const error = await errorOf(() => cluster.spark.read(file).collect(QUIET));
    expect([error.code, error.message]).toEqual([code, expect.stringMatching(message)]);
  });

  test('a file that changes during a job fails it', async () => {
    const file = put('changing.csv', 'a,b\n1,2\n');
    const onProgress = ({ stage }) => stage === 'output' && writeFileSync(file, 'a,b\n1,2\n3,4\n');
    expect(await errorOf(() => cluster.spark.read(file).collect({ onProgress }))).toMatchObject({
      code: 'FILE_CHANGED',
      file: `file:${file}`,
    });
  });
}
