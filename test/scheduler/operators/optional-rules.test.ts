// Random plans give the same rows, order, partitions and errors whether or not filters and limits reach down into them.
import { mkdirSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import {
  col,
  denseRank,
  lit,
  max,
  monotonicallyIncreasingId,
  rank,
  rowNumber,
  sparkPartitionId,
  Window,
} from 'rowcall';
import { beforeAll, expect, test } from 'vitest';
import { useEngine, useFolder } from '../../support/engines.js';
import { randomNumbers } from '../../support/random-tables.js';

const SEED = Number(process.env.ROWCALL_TEST_SEED ?? 1);
const PLANS = process.env.ROWCALL_TEST_SEED ? 150 : 12;
const ROWS = 8192;
const LONG = 'a prefix that is longer than any statistic '.repeat(7);

const pathOf = useFolder();
const engines = { roomy: useEngine(), tiny: useEngine({ memoryLimit: '256KB' }) };

/** Each column's SQL, and values at which its row groups begin and end. */
const COLUMNS = {
  i: ['i::INT', [-1, 0, 2047, 2048, 5000n, 4095.5, 8191, 8192]],
  g: ['(hash(i) % 40)::INT', [0, 20, 39]],
  few: ['CASE WHEN i // 2048 <> 1 AND i % 9 > 0 THEN i // 1024 END', [0, 1, 4, 7]],
  wide: ['(i * 1000000 % 4294967296)::UINTEGER', [0, 2 ** 31, 4e9]],
  huge: ['i::UBIGINT * 2251799813685247', [1n, 2n ** 62n, 9.3e18]],
  real: [
    `CASE i WHEN 100 THEN 'NaN'::DOUBLE WHEN 4096 THEN '-0'::DOUBLE ELSE (i - 4096) / 8 END`,
    [-256, 0, 1e9, Number.NaN],
  ],
  text: [
    `CASE WHEN i < 4096 THEN '${LONG}' || (i // 100) WHEN i < 6144 THEN 'é' || i ELSE '😀' END`,
    [`${LONG}20`, 'b', '\uffff', '😀'],
  ],
  day: [`DATE '1969-12-01' + (i // 128)::INT`, ['1969-12-17', '1970-01-01']],
};
const VALUES = {
  ...Object.fromEntries(Object.entries(COLUMNS).map(([name, [, values]]) => [name, values])),
  part: [0, 1, 2],
};

beforeAll(async () => {
  const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  const columns = Object.entries(COLUMNS).map(([name, [sql]]) => `${sql} AS ${name}`);
  for (const [i, part] of ['0', '1', '__HIVE_DEFAULT_PARTITION__'].entries()) {
    const [start, end] = [
      [0, 4096],
      [4096, 6144],
      [6144, ROWS],
    ][i];
    mkdirSync(pathOf('table', `part=${part}`), { recursive: true });
    await connection.run(`COPY (SELECT ${columns} FROM range(${start}, ${end}) AS rows(i))
      TO '${pathOf('table', `part=${part}`, 'rows.parquet')}' (ROW_GROUP_SIZE 2048)`);
  }
});

/** No rule looks through a `coalesce`, and this one changes nothing. */
const fence = (frame) => frame.coalesce(10_000);

/**
 * A function from an engine to a plan. `guard` is applied wherever a rule could reach further down, and `settle` to the
 * input of every step.
 */
function randomPlan(seed) {
  return async (engine, guard, settle = (frame) => frame) => {
    const random = randomNumbers(seed);
    const oneOf = (...items) => items[Math.floor(random() * items.length)];
    const name = () => oneOf(...Object.keys(VALUES));
    const key = () => col(name())[oneOf('asc', 'desc', 'ascNullsLast', 'descNullsFirst')]();
    const keys = () => oneOf([key()], [key(), key()]);
    const comparison = (of = name()) =>
      col(of)[oneOf('eq', 'neq', 'lt', 'lte', 'gt', 'gte')](lit(oneOf(...VALUES[of])));
    const risky = () => lit(1).div(col('i').minus(oneOf(5, 3000, 8000)));
    const condition = () =>
      oneOf(
        comparison,
        comparison,
        () => comparison().and(condition()),
        () => comparison().or(comparison()),
        () => condition().not(),
        () => col(name())[oneOf('isNull', 'isNotNull')](),
        () => col('i').isIn(7, oneOf(9, 7000)),
        () => oneOf(comparison().and(risky().lt(2)), risky().lt(2).and(comparison())),
      )();
    const filter = (frame) => guard(frame).filter(condition());
    const top = (frame, id) => {
      const window = Window.partitionBy(oneOf([], ['g'], ['g'], [name()], ['part', 'day'])).orderBy(keys());
      const ranked = frame.withColumn(id, oneOf(rowNumber, rank, denseRank)().over(window));
      const bound = col(id)[oneOf('lt', 'lte', 'eq')](oneOf(1, 2, 5));
      return guard(ranked).filter(oneOf(bound, bound, bound.and(condition()), condition().and(bound)));
    };
    const steps = [
      filter,
      filter,
      top,
      top,
      (frame, id) =>
        frame.withColumn(id, oneOf(col('i').plus(1), risky(), monotonicallyIncreasingId(), sparkPartitionId())),
      (frame, id) => frame.zipWithIndex(id),
      (frame) => frame.dropDuplicates('g', name()),
      (frame, id) => frame.join(frame.groupBy('g').agg(max('i').alias(id)), 'g'),
      (frame, id) => {
        const other = engine.read(pathOf('table')).select('i', col('few').alias(id));
        const joined = frame.join(other, 'i', oneOf('inner', 'left', 'full'));
        return guard(joined).filter(oneOf(condition(), col(id).gt(4), col(id).isNull()));
      },
      (frame) => {
        // A limit reaches a sort through anything but a filter. Only the sort itself says which values it needs.
        const sorted = frame.select(Object.keys(VALUES)).orderBy(keys());
        return (guard === fence ? sorted.filter(lit(true)) : sorted).limit(oneOf(1, 10, 100));
      },
    ];
    const options = oneOf({}, {}, {}, { partitions: 5 }, { schema: { real: 'float32', few: 'int8' } });
    let frame = engine.read(pathOf('table'), options);
    for (let step = oneOf(0, 1, 2); step > 0; step--) frame = oneOf(...steps)(await settle(frame), `c${step}`);
    return oneOf(filter, top)(await settle(frame), 'last').withColumn('id', monotonicallyIncreasingId());
  };
}

async function outcomeOf(frame) {
  try {
    const rows = await frame.drop('text', 'wide', 'huge', 'real', 'day').collect();
    return { rows: rows.map((row) => Object.values(row).join()).join('\n'), sizes: await frame.partitionSizes() };
  } catch (error) {
    return messageOfBadRow(error);
  }
}

function messageOfBadRow(error) {
  if (error.code !== 'DIVIDE_BY_ZERO') throw error;
  return error.message;
}

test.each(Object.keys(engines))(
  'random plans have one outcome with and without the rules: %s',
  { timeout: 200_000 },
  async (budget) => {
    for (let i = 0; i < PLANS; i++) {
      const seed = SEED * 10_000 + 2 * i + Number(budget === 'tiny');
      const plan = randomPlan(seed);
      const expected = await outcomeOf(await plan(engines.roomy, fence));
      expect(await outcomeOf(await plan(engines[budget], (frame) => frame)), `seed ${seed}`).toEqual(expected);
    }
  },
);

test('random plans give the rows that their steps give one at a time, where no rule has two to work on', async () => {
  let compared = 0;
  for (let i = 0; i < PLANS; i++) {
    const seed = SEED * 10_000 + 5000 + i;
    const plan = randomPlan(seed);
    const caches = [];
    const settle = async (frame) => caches[caches.push(await frame.cache()) - 1];
    // A cache computes every value, and so may meet a bad one that the whole plan never needs.
    const expected = await plan(engines.roomy, fence, settle).then(outcomeOf, messageOfBadRow);
    for (const cache of caches) await cache.unpersist();
    if (typeof expected === 'string') continue;
    expect(await outcomeOf(await plan(engines.roomy, (frame) => frame)), `seed ${seed}`).toEqual(expected);
    compared++;
  }
  expect(compared).toBeGreaterThan(PLANS / 2);
}, 200_000);

test('explain names the methods, and a fence keeps them from running', async () => {
  const table = engines.roomy.read(pathOf('table'));
  const ranked = table.withColumn('n', rank().over(Window.orderBy('g')));
  expect(await ranked.filter(col('n').lte(3)).explain()).toContain('top rows');
  expect(await fence(ranked).filter(col('n').lte(3)).explain()).not.toContain('top rows');
  expect(await table.orderBy('g').limit(3).explain()).toContain('top rows');
});

test.each([
  ['a range', col('i').gte(2048).and(col('i').lt(2050)), 1],
  ['a folder', col('part').eq(0), 2],
  ['a null folder', col('part').isNull(), 1],
  ['a group of nulls', col('few').isNotNull(), 3],
  ['unsigned values', col('wide').gt(4e9), 2],
  ['text', col('text').gt('\uffff'), 1],
  ['floats, which may be NaN', col('real').gt(1e9), 4],
  ['nothing', col('day').lt('1960-01-01'), 0],
])('a filter reads only the row groups that may hold %s', async (_, condition, groups) => {
  const job = engines.roomy.submit({
    plan: engines.roomy.read(pathOf('table')).filter(condition),
    action: { type: 'count' },
  });
  await job.result;
  expect(job.metrics.stages.find((stage) => stage.name === 'count')?.rows ?? 0).toBe(groups * 2048);
});
