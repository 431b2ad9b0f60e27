// Real Spark judges the edge values, in test/spark. These are for what a few rows cannot show.
import fc from 'fast-check';
import { abs, bround, ceil, col, expr, floor, greatest, round, tryAdd, tryDivide, when } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.js';

const engine = useEngine();

const tableOf = (type, values) =>
  engine.createDataFrame(
    values.map((v) => ({ v })),
    { schema: { v: type } },
  );

/** Intl rounds the decimal digits of a string exactly. */
function roundText(text, scale, roundingMode) {
  const digits = { minimumFractionDigits: scale, maximumFractionDigits: scale };
  const format = new Intl.NumberFormat('en', { ...digits, roundingMode, useGrouping: false, signDisplay: 'negative' });
  return (values) => values.map((value) => format.format(text(value)));
}

const SCALES = [0, 2, 5, 11];
const MODES = [
  [round, 'halfExpand'],
  [bround, 'halfEven'],
  [floor, 'floor'],
  [ceil, 'ceil'],
];

/** Numbers of up to `most` digits that end in 5, so that many of them are ties. */
function withTies(most) {
  const written = fc
    .tuple(fc.bigInt(-(10n ** 17n), 10n ** 17n), fc.integer({ min: 1, max: most }), fc.constantFrom(1, 3, 6, 12))
    .map(([digits, length, decimals]) => `${String(digits).slice(0, length + 1)}5e-${decimals}`);
  return fc.sample(written, { numRuns: 400, seed: 1 });
}

async function expectRounded(type, values, modes, read) {
  const cases = modes.flatMap(([fn, mode]) => SCALES.map((scale) => [fn('v', scale), roundText(String, scale, mode)]));
  const rows = await tableOf(type, values)
    .select(cases.map(([column]) => column))
    .collect();
  for (const [column, judge] of cases)
    expect(
      rows.map((row) => row[column]),
      String(column),
    ).toEqual(judge(values).map(read));
}

test('a float is rounded as it is written', () =>
  expectRounded('float64', withTies(17).map(Number), MODES.slice(0, 2), Number));

test.each([
  ['that fit an int64', 5],
  ['of any size', 17],
])('decimals %s are rounded exactly', (_, most) => expectRounded('decimal(35,12)', withTies(most), MODES, String));

test('an overflow names its column and value, and only in a row that is needed', async () => {
  const table = tableOf('int8', [-128, 127, 14]);
  const failure = async (column) => (await errorOf(() => valuesOf(table, column))).message;
  expect(await failure(abs('v'))).toContain('abs(v) overflows int8 at -128');
  expect(await failure(round('v', -1))).toContain('round(v, -1) overflows int8 at -128');
  expect(await valuesOf(table, when(col('v').eq(14), round(abs('v'), -1)))).toEqual([null, null, 10]);
});

test('the try functions give a null for just the rows at fault, in batches of any size', async () => {
  const ids = [...Array(5000).keys()];
  const rows = await engine
    .range(0, ids.length, { partitions: 7 })
    .select(
      tryAdd(col('id').cast('int32'), 2 ** 31 - 4000).alias('sum'),
      tryDivide(6, col('id').mod(3)).alias('ratio'),
      col('id').mod(300).cast('string').tryCast('uint8').alias('byte'),
    )
    .collect();
  expect(rows).toEqual(
    ids.map((id) => ({
      sum: id < 4000 ? id + 2 ** 31 - 4000 : null,
      ratio: id % 3 === 0 ? null : 6 / (id % 3),
      byte: id % 300 < 256 ? id % 300 : null,
    })),
  );
});

test('unsigned integers are computed in the next wider signed type', async () => {
  const frame = tableOf('uint8', [255]).select(round('v', -1), expr('~v'), expr('v DIV -2'));
  expect(await frame.collect({ int64: 'number' })).toEqual([{ 'round(v, -1)': 260, '~v': -256, '(v div -2)': -127 }]);
});

test('tryCast survives a JSON plan', async () => {
  const plan = JSON.parse(JSON.stringify(tableOf('string', ['7', 'x']).select(col('v').tryCast('int32'))));
  expect(await engine.submit({ plan, action: { type: 'collect' } }).result).toEqual([{ v: 7 }, { v: null }]);
});

test.each([
  [abs('v'), 'abs(v) needs numbers, but "v" is string'],
  [col('v').bitwiseAnd(1), '(v & 1) needs integers'],
  [expr('round(1.5, v)'), 'The scale of round(1.5, v) must be a literal whole number'],
  [greatest('v'), 'greatest(v) needs at least two values'],
  [expr('rand(v)'), 'The seed of rand() must be a literal whole number, not v'],
])('%s fails before any work', async (column, message) => {
  expect((await errorOf(() => tableOf('string', []).select(column).schema())).message).toContain(message);
});

test('a shift counts as two operators in the limit on a chain', async () => {
  const shifts = (count) => engine.sql(`SELECT 1${' << 0'.repeat(count)} AS x`).collect();
  expect(await shifts(195)).toEqual([{ x: 1 }]);
  expect((await errorOf(() => shifts(205))).message).toContain('More than 400 operators');
});
