import fc from 'fast-check';
import { col, max, rowNumber, Window } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { numbered, QUIET, useCsv } from '../../../support/csv.js';
import { errorOf, useEngine, valuesOf } from '../../../support/engines.js';

const engine = useEngine();
const tiny = useEngine({ memoryLimit: '64KB' });
const { read, save, frame, written } = useCsv(engine);

const fileOf = (texts, delimiter = '\t') => `x${delimiter}y\n${texts.map((text) => `${text}${delimiter}_\n`).join('')}`;
const at = (iso) => new Date(iso);

async function column(texts, options?, delimiter?) {
  const { types, rows, warnings } = await read(fileOf(texts, delimiter), { header: true, ...options });
  return { type: types[0], values: rows.map(([value]) => value), warnings };
}

// biome-ignore format: a table
test.each([
  [['0', '-2147483648', '2147483647', ' 7 ', '+5', '', '""'], 'int32', [0, -(2 ** 31), 2 ** 31 - 1, 7, 5, null, null]],
  [['1', '2147483648'], 'int64', [1n, 2n ** 31n]],
  [['-9223372036854775808', '9223372036854775807'], 'int64', [-(2n ** 63n), 2n ** 63n - 1n]],
  [['1', '.5', '5.', '-0.0', '1E3', '2.5e-3', '1.10'], 'float64', [1, 0.5, 5, -0, 1000, 0.0025, 1.1]],
  [['1', 'NaN', '-inf', 'Infinity'], 'float64', [1, Number.NaN, -Infinity, Infinity]],
  [['0.10000000000000001', '1.000000000000000056e-01', '1.50000000000000000000000'], 'float64', [0.1, 0.1, 1.5]],
  [['0.5', '9007199254740993'], 'decimal(17,1)', ['0.5', '9007199254740993.0']],
  [['-1.00000000000000000001', '12'], 'decimal(22,20)', ['-1.00000000000000000001', '12.00000000000000000000']],
  [['1,234.5', '12,34,567', "1'000", '1 000'], 'float64', [1234.5, 1234567, 1000, 1000]],
  [['1.234,5', '1\u00a0234,5', '-0,5'], 'float64', [1234.5, 1234.5, -0.5]],
  [['1,234,567', '5'], 'int32', [1234567, 5]],
  [['(12.5)', '3-', '\u22124', '1'], 'float64', [-12.5, -3, -4, 1]],
  [['true', 'FALSE', ''], 'boolean', [true, false, null]],
  [['2024-02-29', '2024/1/5', '5 Jan 2024', '05-JAN-2024', 'Sept. 1, 1999'], 'date', ['2024-02-29', '2024-01-05', '2024-01-05', '2024-01-05', '1999-09-01'].map(at)],
  [['01/02/2024', '31.01.2024'], 'date', ['2024-02-01', '2024-01-31'].map(at)],
  [['1/2/2024', '1/31/2024'], 'date', ['2024-01-02', '2024-01-31'].map(at)],
  [['2024-01-31T10:15:30.25', '1/31/2024 12:05 AM', '2024-01-31'], 'timestamp(us)', ['2024-01-31T10:15:30.25Z', '2024-01-31T00:05Z', '2024-01-31'].map(at)],
  [['2024-01-31 10:00Z', '2024-01-31T10:00:00+05:30', '2024-01-31 10:00:00 -0100'], 'timestamp(us, UTC)', ['2024-01-31T10:00Z', '2024-01-31T04:30Z', '2024-01-31T11:00Z'].map(at)],
])('%j is read as %s', async (texts, type, values) => {
  expect(await column(texts)).toEqual({ type, values, warnings: [] });
});

test.each([
  ['00501', '10001'],
  ['1.5', '01.5'],
  ['+4930123456', '+4930123457'],
  ['1', '9223372036854775808'],
  ['1', 'n/a'],
  ['1', '-'],
  ['1', '.'],
  ['1', '1e'],
  ['1', '0x10'],
  ['1', '1e999'],
  ['1.5', '1,5'],
  ['12,34,56', '1'],
  ['555 1234', '555 4321'],
  ['(212)', '(415)'],
  ['$5', '€5'],
  ['C$5', 'A$5'],
  ['$5', '5'],
  ['EUR5', 'EUR6'],
  ['$(5', '$6'],
  ['3:45', '12:10'],
  ['Nan', 'Inf'],
  ['true', '1'],
  ['2023-02-29', '2023-02-28'],
  ['13/01/2024', '01/13/2024'],
  ['1.2.10', '1.3.11'],
  ['2024-01-31 10:00Z', '2024-01-31 10:00'],
  ['2024-01-31 24:00', '2024-01-31 10:00'],
])('%s beside %s stays text', async (...texts) => {
  expect(await column(texts)).toMatchObject({ type: 'string', values: texts });
});

test('nanoseconds are kept', async () => {
  const source = frame('t\n2024-01-31 10:00:00.123456789\n');
  expect(await source.schema()).toMatchObject([{ type: 'timestamp(ns)' }]);
  expect(await valuesOf(source.select(col('t').cast('string').alias('t')), 't')).toEqual([
    '2024-01-31 10:00:00.123456789',
  ]);
});

test('a unit is dropped with a warning, and only where values are used', async () => {
  const warnings = [expect.stringMatching(/without their \$ sign.*--schema/)];
  expect(await column(['$1,200.50', '-$3', '($ 4)'])).toEqual({ type: 'float64', values: [1200.5, -3, -4], warnings });
  expect(await written(frame('p\n10%\n9%\n').orderBy('p'))).toBe('p\n9%\n10%\n');
});

test.each([
  ['C$30.00', 'C$250.00'],
  ['$(5.00)', '$ (4.50)', '($3)', '-$2', '$1'],
  ['(5,50) €', '(4 €)', '10,25 €'],
  ['CHF 9', "CHF 1'200"],
  ['9 zł', '10 zł'],
  ['₹900', '₹1,00,000'],
  ['12:05 AM', '9:30 AM', '10:15am', '11 a.m.', '12:00 PM', '1:05\u202fPM', '22:00'],
])('%s and the like are ordered by value', async (...texts) => {
  const content = fileOf(texts.toReversed());
  expect(await written(frame(content).orderBy('x'), {}, 'tsv')).toBe(fileOf(texts));
});

test('every float is read exactly', async () => {
  const values = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 2, numRuns: 4000 });
  const powers = Array.from({ length: 2098 }, (_, i) => 2 ** (i - 1074));
  const ordinary = values.map((_, i) => Math.sin(i) * 10 ** (i % 9));
  const texts = [...values, ...powers, ...ordinary].flatMap((value) => [`${value}`, value.toExponential(16)]);
  expect(await column(texts)).toMatchObject({ type: 'float64', values: texts.map(Number) });
});

test('a declared float is the nearest to any digits', async () => {
  const digits = fc.tuple(
    fc.stringMatching(/^\d{1,25}$/),
    fc.stringMatching(/^\d{0,9}$/),
    fc.integer({ min: -345, max: 310 }),
  );
  const texts = fc.sample(digits, { seed: 3, numRuns: 4000 }).flatMap(([a, b, e]) => [`${a}.${b}`, `-${a}.${b}e${e}`]);
  texts.push('9007199254740993', '9007199254740995', '1.7976931348623159e308', '2.4703282292062328e-324');
  expect((await column(texts, { schema: { x: 'float64' } })).values).toEqual(texts.map(Number));
});

test('the last row decides a type, under any budget', async () => {
  const rows = Array.from({ length: 20_000 }, (_, i) => `${i},${i},${i},${i}\n`).join('');
  const file = save(`a,b,c,d\n${rows}oops,0.5,5000000000,\n`);
  for (const each of [engine, tiny]) {
    const warnings = [];
    const all = await each.read(file).collect({ onWarning: (message) => warnings.push(message) });
    expect([all[7], all.at(-1)]).toEqual([
      { a: '7', b: 7, c: 7n, d: 7 },
      { a: 'oops', b: 0.5, c: 5000000000n, d: null },
    ]);
    expect(warnings).toEqual([expect.stringMatching(/column "a" is text.*"oops".*--null/)]);
  }
});

test('nullValues stand for null in any column', async () => {
  expect(await read('a,b\n1,NA\nNA,NAN\n-999,x\n', { nullValues: ['NA', '-999'] })).toMatchObject({
    types: ['int32', 'string'],
    rows: [
      [1, null],
      [null, 'NAN'],
      [null, 'x'],
    ],
  });
});

describe('an ambiguous column', () => {
  // biome-ignore format: a table
  test.each([
    [['01/02/2024', '02/01/2024'], '\t', { dateOrder: 'dmy' }, ['2024-02-01', '2024-01-02'].map(at), '--date-order'],
    [['1/31/24', '12/5/99'], ',', { dateOrder: 'mdy' }, ['2024-01-31', '1999-12-05'].map(at), '--date-order'],
    [['1.234', '56'], ';', { decimal: ',' }, [1234, 56], '--decimal'],
    [['1,234', '56'], '\t', { decimal: ',' }, [1.234, 56], '--decimal'],
  ])('such as %j is text until an option settles it', async (texts, delimiter, options, values, flag) => {
    const warnings = [expect.stringContaining(flag)];
    expect(await column(texts, {}, delimiter)).toEqual({ type: 'string', values: texts, warnings });
    expect(await column(texts, options, delimiter)).toMatchObject({ values, warnings: [] });

    const source = frame(fileOf(texts, delimiter));
    const ranked = source.withColumn('n', rowNumber().over(Window.orderBy('x')));
    for (const ordered of [source.orderBy('x'), ranked, source.agg(max('x')), source.filter(col('x').gt('1'))]) {
      expect(await errorOf(() => ordered.count())).toMatchObject({ code: 'AMBIGUOUS_FILE', message: warnings[0] });
    }
    expect(await written(numbered(source).orderBy('y'))).toContain(`1${delimiter}${texts[0]}${delimiter}_\n`);
  });

  test('of numbers is settled by its neighbours', async () => {
    expect((await read('a;b\n1.234;0,5\n')).rows).toEqual([[1234, 0.5]]);
    expect((await read('a;b\n1.234;0.5\n')).rows).toEqual([[1.234, 0.5]]);
    expect((await read('a,b\n1.234,"1,234"\n')).rows).toEqual([[1.234, 1234]]);
  });

  test('is not guessed for a declared type either', async () => {
    const error = await errorOf(() => column(['01/02/2024'], { schema: { x: 'date' } }));
    expect(error).toMatchObject({ code: 'AMBIGUOUS_FILE', column: 'x' });
  });
});

describe('a declared type', () => {
  test.each([
    ['string', ['1.10', '7'], ['1.10', '7']],
    ['int8', ['007', '-128', '12.0'], [7, -128, 12]],
    ['uint64', ['18446744073709551615', '1'], [2n ** 64n - 1n, 1n]],
    ['float32', ['0.1'], [Math.fround(0.1)]],
    ['decimal(10,2)', ['1,5', '-1.234,565', '3'], ['1.50', '-1234.57', '3.00']],
    ['decimal(38,0)', ['1'.repeat(30)], ['1'.repeat(30)]],
    ['boolean', ['yes', 'False', '1'], [true, false, true]],
    ['timestamp', ['2024-01-31 10:00', '2024-01-31 10:00+01'], ['2024-01-31T10:00Z', '2024-01-31T09:00Z'].map(at)],
  ])('%s stands', async (type, texts, values) => {
    expect((await column([...texts, ''], { schema: { x: type } })).values).toEqual([...values, null]);
  });

  test.each([
    ['int8', '128'],
    ['int32', '1.5'],
    ['uint8', '-1'],
    ['decimal(3,1)', '100'],
    ['float64', 'n/a'],
    ['date', '2023-02-29'],
  ])('%s refuses %s, and names its place', async (type, text) => {
    const error = await errorOf(() => read(`a,x\n"1\n",\nb,${text}\n`, { schema: { x: type } }));
    expect(error).toMatchObject({ code: 'INVALID_CAST', column: 'x', line: 4, position: 3 });
  });

  test('is not checked in a column that nothing reads', async () => {
    expect(await valuesOf(frame('a,b\n1,x\n', { schema: { b: 'int32' } }), 'a', QUIET)).toEqual([1]);
  });

  test('needs a column', async () => {
    expect(await errorOf(() => read('a\n1\n', { schema: { b: 'int32' } }))).toMatchObject({ code: 'UNKNOWN_COLUMN' });
  });
});
