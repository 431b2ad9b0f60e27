// Real Spark judges the values, in test/spark. Here are the units that it lacks, long stretches of the calendar, and errors.
import { DuckDBInstance } from '@duckdb/node-api';
import { col, count, dateFormat, interval, Window } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.js';

const engine = useEngine();
const tight = useEngine({ workers: 1, memoryLimit: '16MB' });
const one = async (expression, t = engine.range(1), params = {}) =>
  (await valuesOf(engine.sql(`SELECT string(${expression}) v FROM t`, { tables: { t }, params }), 'v'))[0];

test('the calendar agrees with DuckDB over eight centuries', async () => {
  const same = ['year(d)', 'quarter(d)', 'month(d)', 'day(d)', 'weekofyear(d)', 'dayofyear(d)'];
  const dates = ['last_day(d)', 'd + INTERVAL 13 MONTH', "date_trunc('week', d)", "date_trunc('quarter', d)"];
  const items = [...same, ...dates.map((date) => `CAST(CAST(${date} AS DATE) AS STRING)`)];
  const query = `SELECT ${items.map((item, i) => `CAST(${item} AS STRING) c${i}`)}
    FROM (SELECT DATE '1590-01-01' + CAST(id * 53 AS INT) d FROM range(5600) t(id)) ORDER BY d`;
  const duckdb = await (await DuckDBInstance.create()).connect();
  expect(await engine.sql(query).collect()).toEqual((await duckdb.runAndReadAll(query)).getRowObjects());
});

test.each([
  ['timestamp(s)', ''],
  ['timestamp(ms, Asia/Tokyo)', '.123'],
  ['timestamp(us)', '.123456'],
  ['timestamp(ns, UTC)', '.123456789'],
])('%s is read in UTC, and arithmetic keeps its digits', async (type, fraction) => {
  const t = engine.createDataFrame([{ x: `1969-12-31 23:59:58${fraction}` }], { schema: { x: type } });
  const expected = {
    'year(x)': '1969',
    'second(x)': '58',
    "date_trunc('minute', x)": '1969-12-31 23:59:00',
    "date_trunc('month', x)": '1969-12-01 00:00:00',
    'date_add(x, 1)': '1970-01-01',
    'x + INTERVAL 2 MONTHS': `1970-02-28 23:59:58${fraction}`,
    'x + INTERVAL 2 SECONDS': `1970-01-01 00:00:00${fraction}`,
    'x - date(x) > INTERVAL 23 HOURS': 'true',
    "date_format(x, 'ss.SSSSSS')": `58${(fraction || '.').slice(0, 7).padEnd(7, '0')}`,
    'count(*) OVER (ORDER BY x RANGE INTERVAL 1.5 SECONDS PRECEDING)': '1',
  };
  const items = Object.keys(expected).map((item) => `string(${item}) AS \`${item}\``);
  expect(await engine.sql(`SELECT ${items} FROM t`, { tables: { t } }).collect()).toEqual([expected]);
});

test('intervals and patterns work from the API and JSON', async () => {
  const t = engine.createDataFrame(['2024-01-31', '2024-02-29', '2024-03-01'].map((day) => ({ at: new Date(day) })));
  const frame = t.select(
    dateFormat(col('at').plus(interval('1 month')), 'MMM d').alias('next'),
    count().over(Window.orderBy('at').rangeBetween('-1 month', 0)).cast('int32').alias('n'),
  );
  const expected = [
    { next: 'Feb 29', n: 1 },
    { next: 'Mar 29', n: 2 },
    { next: 'Apr 1', n: 2 },
  ];
  expect(await frame.collect()).toEqual(expected);
  const plan = JSON.parse(JSON.stringify(frame));
  expect(await engine.submit({ plan, action: { type: 'collect' } }).result).toEqual(expected);
});

test('an interval takes parameters, and a column may be called interval', async () => {
  const t = engine.createDataFrame([{ interval: 3 }]);
  expect(await one("DATE '2024-01-01' + INTERVAL :n DAYS + (interval - 1)", t, { n: -7 })).toBe('2023-12-27');
  expect(await one("DATE '2024-01-01' + INTERVAL :span", t, { span: '1 year' })).toBe('2025-01-01');
});

test.each(['ASC', 'DESC'])('a frame of months over month ends is the same when it spans runs, %s', async (order) => {
  // The times of day differ from one day to the next, so that a later row often reaches less far than an earlier one.
  const query = `SELECT sum(n * (id % 1000)) total FROM (
    SELECT id, count(*) OVER (ORDER BY x ${order} RANGE BETWEEN INTERVAL 1 MONTH PRECEDING AND INTERVAL 1 MONTH FOLLOWING) n
    FROM (SELECT id, DATE '2023-01-28' + CAST(id % 3 * 30 + id % 4 - id % 3 % 2 AS INT) + id * INTERVAL 700 MILLISECONDS x FROM range(120000)))`;
  const times = Array.from({ length: 120_000 }, (_, id) => ({
    id,
    x: Date.UTC(2023, 0, 28 + (id % 3) * 30 + (id % 4) - ((id % 3) % 2)) + id * 700,
  }));
  const sign = order === 'ASC' ? 1 : -1;
  times.sort((a, b) => sign * (a.x - b.x));
  const moved = (x, months) => {
    const date = new Date(x);
    const day = date.getUTCDate();
    date.setUTCMonth(date.getUTCMonth() + months + 1, 0);
    return date.setUTCDate(Math.min(day, date.getUTCDate()));
  };
  let [start, end, total] = [0, 0, 0];
  for (const { id, x } of times) {
    while (sign * (times[start].x - moved(x, -sign)) < 0) start++;
    while (end < times.length && sign * (times[end].x - moved(x, sign)) <= 0) end++;
    total += (end - start) * (id % 1000);
  }
  expect(await tight.sql(query).collect()).toEqual([{ total: BigInt(total) }]);
});

test.each([
  ["date_format(x, 'YYYY')", 'INVALID_ARGUMENT', /date_format.*has YYYY/],
  ["to_date(s, 'EEE d')", 'INVALID_ARGUMENT', /to_date.*EEE, which can only be printed/],
  ['to_date(s, s)', 'INVALID_ARGUMENT', /pattern of to_date.*must be a literal/],
  ["trunc(x, 'hour')", 'INVALID_ARGUMENT', /trunc.*no unit "hour"/],
  ["from_utc_timestamp(x, 'PST')", 'INVALID_ARGUMENT', /no time zone "PST"/],
  ['x + INTERVAL 1 MONTH 2 DAYS', 'INVALID_ARGUMENT', /"1 MONTH 2 DAYS" is not an interval/],
  ["x + INTERVAL '1 24' DAY TO HOUR", 'INVALID_ARGUMENT', /is not an interval/],
  ['x + INTERVAL 999999999 YEARS', 'OVERFLOW', /too long/],
  ['date_add(x, 1.5)', 'TYPE_MISMATCH', /date_add.*whole number/],
  ['x + x', 'TYPE_MISMATCH', /"x" is timestamp/],
  ['count(*) OVER (ORDER BY x ROWS INTERVAL 1 DAY PRECEDING)', 'INVALID_WINDOW', /needs a RANGE frame/],
])('%s fails before any work', async (expression, code, message) => {
  const t = engine.createDataFrame([], { schema: { x: 'timestamp', s: 'string' } });
  const error = await errorOf(() => engine.sql(`SELECT ${expression} FROM t`, { tables: { t } }).schema());
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
});

test.each([
  ["to_date(s, 'yyyy-MM-dd')", 'INVALID_CAST', /to_date\(s, .*"2024-1-31"/],
  ['from_utc_timestamp(x, s)', 'INVALID_ARGUMENT', /no time zone "2024-1-31"/],
  ['make_date(2024, 13, n)', 'INVALID_ARGUMENT', /month 13/],
  ['date_add(x, n)', 'OVERFLOW', /date_add\(x, n\) overflows date at 2024-01-31 and 2147483647/],
  ['add_months(x, n)', 'OVERFLOW', /add_months/],
  ['x + n * INTERVAL 1 DAY', 'OVERFLOW', /2147483647/],
  ['x + INTERVAL 1000000 YEARS', 'OVERFLOW', /2024-01-31/],
])('%s fails only in a row that needs it', async (expression, code, message) => {
  const t = engine.createDataFrame([0, 1].map(() => ({ x: new Date('2024-01-31'), s: '2024-1-31', n: 2 ** 31 - 1 })));
  expect(await errorOf(() => one(expression, t))).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(await one(`CASE WHEN n < 0 THEN ${expression} END`, t)).toBe(null);
});
