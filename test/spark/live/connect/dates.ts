import { expect, test } from 'vitest';
import { errorOf } from '../../../support/engines.ts';

const TIMES = ['1969-12-31 23:59:58.123456789', '2024-01-31 00:00:00.000000001', '2024-02-29 00:00:00', null];
const ITEMS = [
  ...['year(x)', 'extract(SECOND FROM x)', "date_trunc('hour', x)", 'last_day(x)', 'date_add(x, 1)', 'to_date(x)'],
  ...['x + INTERVAL 1 MONTH', 'x - INTERVAL 90 MINUTES', 'x - date(x) > INTERVAL 0 SECONDS', 'unix_timestamp(x)'],
  ...["timestampdiff(DAY, x, '2024-03-01')", "date_format(x, 'ss.SSSSSS')", "from_utc_timestamp(x, 'Asia/Tokyo')"],
  'count(*) OVER (ORDER BY x RANGE INTERVAL 29 DAYS PRECEDING)',
];
const BY_MONTH = 'count(*) OVER (ORDER BY x RANGE INTERVAL 1 MONTH PRECEDING)';

function select(engine, type, items) {
  const t = engine.createDataFrame(
    TIMES.map((x) => ({ x })),
    { schema: { x: type } },
  );
  return engine.sql(`SELECT ${items.map((item, i) => `string(${item}) c${i}`)}, x - date(x) span FROM t`, {
    tables: { t },
  });
}

export function dateCases(cluster) {
  test.each(['timestamp(s)', 'timestamp(ms, Asia/Tokyo)', 'timestamp(us)'])('functions of %s', (type) =>
    cluster.sameRows((engine) => select(engine, type, [...ITEMS, BY_MONTH])),
  );

  test('functions of nanoseconds, over which a frame of months is refused', async () => {
    await cluster.sameRows((engine) => select(engine, 'timestamp(ns)', ITEMS));
    const error = await errorOf(() => select(cluster.spark, 'timestamp(ns)', [BY_MONTH]).collect());
    expect(error.message).toMatch(/A frame of months .* cannot run on Spark/);
  });
}
