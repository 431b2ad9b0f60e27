import { col, max, rowNumber, Window } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { useCsv } from '../../../support/csv.js';
import { useEngine } from '../../../support/engines.js';

const engine = useEngine();
const { save, frame, path } = useCsv(engine);

const jsonOf = (texts, options?) => engine.read(save(JSON.stringify(texts.map((x) => ({ x }))), 'json'), options);

async function warningsOf(table) {
  const warnings = [];
  await table.collect({ onWarning: (message) => warnings.push(message) });
  return warnings;
}

describe('text that is ordered as text', () => {
  test.each([
    ['numbers', '100', '9'],
    ['numbers', '100', 'n/a', '9', '-2.5'],
    ['numbers', '12 kg', '9 kg'],
    ['dates', '15/03/2024', '28/01/2024'],
    ['dates', 'Mar 2024', 'Jan 2025'],
    ['dates', 'Friday, March 1st, 2024', 'Monday, 8 April 2024'],
    ['numbers', '12ms', '9ms'],
    ['numbers', '10th', '2nd'],
    ['numbers', '１２', '９'],
    ['dates', 'January', 'February'],
    ['times', '9:30', '10:15'],
    ['times', '1h 30m', '10h 5m'],
    ['money', 'RM250', 'RM30'],
    ['money', '$250', '€30'],
    ['money', 'Rs. 250', 'Rs. 30'],
  ])('is reported if it looks like %s, as %s does', async (what, ...texts) => {
    const pattern = `json: column "x" is ordered as text, though it looks like ${what}.*--schema`;
    expect(await warningsOf(jsonOf(texts).orderBy('x'))).toEqual([expect.stringMatching(pattern)]);
  });

  test.each([
    ['bolt', 'nut 7'],
    ['00501', '10001'],
    ['2024-01-31', '2023-12-01T10:00:00Z'],
    ['09:30', '10:15'],
  ])('is in order for %s and %s', async (...texts) => {
    expect(await warningsOf(jsonOf(texts).orderBy('x'))).toEqual([]);
  });

  test('is reported once in any format, and for any step that orders', async () => {
    const rows = engine.createDataFrame([{ x: '100' }, { x: '9' }]);
    await rows.write(path('text.parquet'));
    const tables = [
      rows.agg(max('x')),
      engine.read(path('text.parquet')).withColumn('n', rowNumber().over(Window.orderBy('x'))),
      frame('x\n9:30\n10:15\n').withColumnRenamed('x', 'y').orderBy('y').limit(1),
      frame('x\n9\n10\nn/a\n').orderBy('x'),
    ];
    for (const table of tables) expect(await warningsOf(table)).toEqual([expect.stringContaining('ordered as text')]);
  });

  test('is not reported if it is only carried, is cast, or was declared a string', async () => {
    const texts = ['100', '9'];
    const declared = jsonOf(texts, { schema: { x: 'string' } });
    for (const table of [jsonOf(texts), jsonOf(texts).orderBy(col('x').cast('int32')), declared.orderBy('x')])
      expect(await warningsOf(table)).toEqual([]);
  });
});

describe('numbers that only their spelling tells apart', () => {
  const codes = 'code,n\n7.1,1\n7.10,2\n7.2,3\n';

  test('are reported where they are keys', async () => {
    const source = frame(codes);
    for (const table of [source.dropDuplicates(['code']), source.groupBy('code').count()])
      expect(await warningsOf(table)).toEqual([expect.stringMatching(/"code".*7\.1 and 7\.10.*--schema/)]);
    expect(await warningsOf(frame('well\n1E2\n10E1\n').dropDuplicates())).toEqual([
      expect.stringContaining('--schema'),
    ]);
    const asText = frame(codes, { schema: { code: 'string' } });
    expect(await asText.dropDuplicates(['code']).count()).toBe(3);
  });

  test('are not reported elsewhere, nor where each number has one spelling', async () => {
    const tables = ['p\n1.50\n2.25\n', 'p\n1.0\n2.25\n'].map((content) => frame(content).dropDuplicates());
    for (const table of [frame(codes).orderBy('code'), ...tables]) expect(await warningsOf(table)).toEqual([]);
  });
});
