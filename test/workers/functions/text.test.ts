// Real Spark judges the values, in test/spark. These are the API's forms, the refusals, and tables of many batches.
import * as rowcall from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.js';

const { col, concat, concatWs, expr, formatString, lit, lpad, ltrim, regexpExtract, split, splitPart, upper } = rowcall;

const engine = useEngine();
const t = engine.createDataFrame([
  { s: 'xé-1', n: 7, p: '(' },
  { s: null, n: null, p: 'a' },
]);

test.each([
  [concat('s', lit('/'), 'n', 1), ['xé-1/71', null]],
  [concatWs('+', ['s', 'n']), ['xé-1+7', '']],
  [formatString('INV-%06d', 'n'), ['INV-000007', 'INV-  null']],
  [lpad('n', 3, '0'), ['007', null]],
  [ltrim('s', 'x'), ['é-1', null]],
  [split('s', '-'), [['xé', '1'], null]],
  [regexpExtract('s', '(\\d)'), ['1', null]],
  [col('s').startsWith('xé').and(col('s').endsWith(1)), [true, null]],
  [col('s').ilike('XÉ!_%', '!'), [false, null]],
  [upper(col('s').substr(2)), ['É-1', null]],
])('%s gives the same from the API and from JSON', async (column, values) => {
  const frame = t.select(column.alias('v'));
  const plan = JSON.parse(JSON.stringify(frame));
  expect(await valuesOf(frame, 'v')).toEqual(values);
  expect(await engine.submit({ plan, action: { type: 'collect' } }).result).toEqual(values.map((v) => ({ v })));
});

test.each([
  ["format_string('%d', s)", 'TYPE_MISMATCH', /format_string.*"%d".*"s" is string/],
  ["format_string('%s', DATE '2024-01-01')", 'TYPE_MISMATCH', /Cast it to a string/],
  ["format_string('%e', n)", 'INVALID_ARGUMENT', /"%e" is not supported/],
  ["format_string('%d %d', n)", 'INVALID_ARGUMENT', /has no value/],
  ["format_string('%0d', n)", 'INVALID_ARGUMENT', /needs a width/],
  ['format_string(s, n)', 'UNSUPPORTED', /must be a literal/],
  ['lpad(s, p)', 'TYPE_MISMATCH', /lpad.*whole number.*"p"/],
  ["upper(X'41')", 'TYPE_MISMATCH', /upper.*binary/],
  ["split_part(s, '-', 0)", 'INVALID_ARGUMENT', /field is 0/],
  ["s LIKE r'\\a'", 'INVALID_ARGUMENT', /LIKE pattern/],
  ["s RLIKE 'a{2,1}'", 'INVALID_ARGUMENT', /RLIKE.*runs backwards/],
  ["s RLIKE '(?x)a'", 'INVALID_ARGUMENT', /flag \(\?x\) is not supported/],
  ["s RLIKE '[a&&b]'", 'INVALID_ARGUMENT', /&& of classes is not supported/],
  ["s RLIKE '(a*)*'", 'INVALID_ARGUMENT', /can be empty is not supported/],
  ["s RLIKE r'(a)?\\1'", 'INVALID_ARGUMENT', /back reference/],
  ["s RLIKE r'\\p{InGreek}'", 'INVALID_ARGUMENT', /InGreek. is not supported/],
  ["regexp_extract(s, '(?:(a)|b)+')", 'INVALID_ARGUMENT', /Reading group 1/],
  ["regexp_replace(s, 'a', '$')", 'INVALID_ARGUMENT', /stray \$/],
])('%s fails before any work', async (sql, code, message) => {
  const error = await errorOf(() => t.select(expr(sql)).schema());
  expect([error.code, error.message]).toEqual([code, expect.stringMatching(message)]);
});

test('a bad pattern in a column fails only a job that needs its row', async () => {
  const frame = t.select('n', lit('a').rlike(col('p')).alias('v'));
  expect((await errorOf(() => frame.collect())).message).toContain('The pattern "(" of RLIKE(a, p)');
  expect(await valuesOf(frame.filter(col('n').isNull()), 'v')).toEqual([true]);
});

test('a regular expression that never ends obeys the timeout, and the engine works on', async () => {
  const stuck = engine.createDataFrame([{ s: `${'a'.repeat(80)}!` }]).filter(col('s').rlike('^(a+)+$'));
  expect((await errorOf(() => stuck.count({ timeout: 300 }))).code).toBe('TIMEOUT');
  expect(await t.filter(col('s').rlike('é')).count()).toBe(1);
});

test('values of every length, in many batches, are what JS makes of them', async () => {
  const texts = Array.from({ length: 40_000 }, (_, i) => `${i % 1000 ? 'Ab' : 'É😀'}-`.repeat(i % 23) + i);
  const rows = engine
    .createDataFrame(
      texts.map((s) => ({ s })),
      { partitions: 3 },
    )
    .select(
      concatWs('|', upper('s'), lpad('s', 40, '.'), splitPart('s', '-', -1), expr("replace(s, '-', '::')")).alias('v'),
    );
  const padded = (s) => [...'.'.repeat(Math.max(0, 40 - [...s].length)), ...s].slice(0, 40).join('');
  const wanted = texts.map((s, i) => [s.toUpperCase(), padded(s), i, s.replaceAll('-', '::')].join('|'));
  expect((await valuesOf(rows, 'v')).join('\n') === wanted.join('\n')).toBe(true);
});
