import { col, collate, count, denseRank, max, upper, Window } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.js';
import { randomNumbers } from '../../support/random-tables.js';

const engine = useEngine();
const tableOf = (texts) =>
  engine.createDataFrame(
    texts.map((s) => ({ s })),
    { partitions: 3 },
  );

const PIECES = [..."aAáåÅäæÆeéEsSßcCčhHiIıİoœöüyñłþ1 -'…·lйиЁеσςάﬁf\u00ad", 'aa', 'ch', 'ss', 'ae', 'e\u0301'];

test.each([
  ['UNICODE', 'en', 'variant'],
  ['UNICODE_CI', 'en', 'accent'],
  ['UNICODE_CI_AI', 'en', 'base'],
  ...['cs', 'da', 'sv', 'tr', 'ru'].map((language) => [language, language, 'variant']),
])('%s ranks random texts as ICU compares them', async (collation, locale, sensitivity) => {
  const random = randomNumbers(1);
  const piece = () => PIECES[Math.floor(random() * PIECES.length)];
  const texts = Array.from({ length: 4000 }, (_, i) => Array.from({ length: i % 4 }, piece).join(''));
  const { compare } = new Intl.Collator(locale, { sensitivity });
  const sorted = texts.toSorted(compare);
  let rank = 0;
  const ranks = new Map(sorted.map((s, i) => [s, i > 0 && compare(sorted[i - 1], s) === 0 ? rank : ++rank]));
  const ranked = tableOf(texts).withColumn('rank', denseRank().over(Window.orderBy(collate('s', collation))));
  expect(await valuesOf(ranked, 'rank', { int64: 'number' })).toEqual(texts.map((s) => ranks.get(s)));
});

test('the natural order reads runs of digits as numbers', async () => {
  const wanted = [
    null,
    '',
    '9',
    'a',
    'item',
    'item0',
    'Item2',
    'item02',
    'item2',
    'item2a',
    'item10',
    `item1${'0'.repeat(30)}`,
    '東2',
    '東10',
  ];
  const t = tableOf(wanted.toReversed());
  expect(await valuesOf(t.orderBy(collate('s', 'natural')), 's')).toEqual(wanted);
  expect(await valuesOf(engine.sql('SELECT s FROM t ORDER BY s COLLATE NATURAL', { tables: { t } }), 's')).toEqual(
    wanted,
  );
});

const names = tableOf(['Bo', 'ann', 'ANN', 'bo', '東']);
const caseless = names.select(collate('s', 'UTF8_LCASE').alias('s'));

test('a column keeps its collation through later steps and JSON, and its text is unchanged', async () => {
  const plan = JSON.parse(JSON.stringify(caseless.groupBy('s').agg(count().alias('n')).orderBy('s').select('s')));
  expect(await engine.submit({ plan, action: { type: 'collect' } }).result).toEqual([
    { s: 'ann' },
    { s: 'Bo' },
    { s: '東' },
  ]);
  expect(await valuesOf(caseless.dropDuplicates(), 's')).toEqual(['Bo', 'ann', '東']);
  expect(await valuesOf(caseless.orderBy('s').limit(3), 's')).toEqual(['ann', 'ANN', 'Bo']);
  expect(await valuesOf(caseless.join(tableOf(['BO']), 's'), 's')).toEqual(['Bo', 'bo']);
});

test.each([
  ['upper', () => caseless.select(upper('s'))],
  ['max', () => caseless.select(max('s'))],
  ['repartition', () => caseless.repartition(2, 's')],
  ['de_AI', () => names.orderBy(collate('s', 'de_AI'))],
])('%s is refused by name', async (name, frame) => {
  expect(await errorOf(() => frame().schema())).toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining(name),
  });
});

test('two collations do not meet', async () => {
  const error = await errorOf(() => caseless.filter(col('s').eq(collate('s', 'UNICODE'))).schema());
  expect(error.code).toBe('TYPE_MISMATCH');
  for (const union of [caseless.union(names), names.union(caseless)]) {
    expect((await errorOf(() => union.schema())).message).toMatch(/of union\(\).*UTF8_LCASE/);
  }
  expect(await valuesOf(caseless.union(caseless).distinct(), 's')).toEqual(['Bo', 'ann', '東']);
});

test('a character that an alphabet lacks fails the rows that hold it, and no others', async () => {
  const key = collate('s', 'UNICODE');
  expect((await errorOf(() => names.orderBy(key).collect())).message).toMatch(/U\+6771 in "東", a value of collate\(s/);
  expect(await valuesOf(names.limit(4).orderBy(key), 's')).toEqual(['ann', 'ANN', 'bo', 'Bo']);
});
