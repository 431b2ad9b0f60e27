import fc from 'fast-check';
import * as rowcall from 'rowcall';
import { describe, expect, test } from 'vitest';
import { useEngine } from '../../support/engines.ts';
import {
  columnShape,
  direction,
  keyType,
  linesOf,
  makeTable,
  numberType,
  openJudge,
  sortKey,
  tableShape,
} from '../../support/random-tables.ts';

const { col, Window } = rowcall;
const judge = await openJudge();
const TINY = 'under a tiny budget';
const engines = {
  funnel: useEngine({ globalWindow: 'funnel', workers: 1 }),
  parallel: useEngine({ globalWindow: 'parallel', workers: 3 }),
  [TINY]: useEngine({ memoryLimit: '64KB' }),
  'funnel under a tiny budget': useEngine({ memoryLimit: '64KB', globalWindow: 'funnel' }),
};
const MAX_ROWS = 6000;
/** ROWCALL_TEST_SEED tries other tables, and more of them. */
const seed = Number(process.env.ROWCALL_TEST_SEED ?? 1);
const runs = (count) => ({ seed, numRuns: seed === 1 ? count : 4 * count, endOnFailure: true });

/**
 * Checks a property whose body calls `agree(build, expected)`. Every engine must agree, and the tiny one must spill.
 * Resolves to the names of the stages that the tiny one ran, which say what methods it chose.
 */
async function holds(arbitraries, count, body) {
  let spilled = 0;
  const stages = new Set();
  const agree = async (build, expected) => {
    for (const [name, engine] of Object.entries(engines)) {
      const job = engine.submit({ plan: build(engine), action: { type: 'collect' } });
      const lines = linesOf(await job.result);
      const wrong = expected.findIndex((line, i) => line !== lines[i]);
      expect({ name, wrong, rows: lines.length, line: lines[wrong] }).toEqual({
        name,
        wrong,
        rows: expected.length,
        line: expected[wrong],
      });
      for (const stage of name === TINY ? job.metrics.stages : []) {
        spilled += stage.spilledBytes;
        stages.add(stage.name);
      }
    }
  };
  await fc.assert(
    fc.asyncProperty(fc.record(arbitraries), (drawn) => body(drawn, agree)),
    runs(count),
  );
  expect(spilled).toBeGreaterThan(0);
  return [...stages];
}

const including = (...names) => expect.arrayContaining(names);

async function loaded(name, shape) {
  const table = makeTable(shape);
  await judge.load(name, table);
  return table;
}

const keyed = tableShape({ a: columnShape(), b: columnShape(), c: columnShape() }, MAX_ROWS);
const sortKeys = fc
  .array(direction, { minLength: 1, maxLength: 3 })
  .map((ways) => ways.map((way, i) => sortKey('abc'[i], way)));
const columnsOf = (keys) => keys.map((key) => key.column);
const sqlOf = (keys) => keys.map((key) => key.sql);

describe('sorting', () => {
  test('orderBy is a stable sort, whole or cut short', () =>
    holds(
      { shape: keyed, keys: sortKeys, limit: fc.constantFrom(1e6, 1e6, 1e6, 0, 7) },
      16,
      async ({ shape, keys, limit }, agree) => {
        const table = await loaded('t', shape);
        await agree(
          (engine) => table.on(engine).orderBy(columnsOf(keys)).limit(limit),
          await judge.query(`FROM t ORDER BY ${sqlOf(keys)}, row LIMIT ${limit}`),
        );
      },
    ));

  test('sortWithinPartitions leaves each row in its partition', () =>
    holds(
      { shape: keyed, keys: sortKeys, partitions: fc.integer({ min: 1, max: 5 }) },
      8,
      async ({ shape, keys, partitions }, agree) => {
        const table = await loaded('t', shape);
        await agree(
          (engine) =>
            table
              .on(engine)
              .repartition(partitions)
              .sortWithinPartitions(columnsOf(keys))
              .withColumn('p', rowcall.sparkPartitionId()),
          await judge.query(`SELECT *, row % ${partitions} AS p FROM t ORDER BY p, ${sqlOf(keys)}, row`),
        );
      },
    ));
});

test('repartitioning by hash or range places rows alike under any budget, in their old order', () =>
  holds(
    { shape: keyed, keys: sortKeys, partitions: fc.constantFrom(1, 3, 50) },
    8,
    async ({ shape, keys, partitions }, agree) => {
      const table = await loaded('t', shape);
      const placed = (frame) => frame.select('row', rowcall.sparkPartitionId().alias('p'));
      const inOrder = (rows) => linesOf(rows.toSorted((x, y) => x.p - y.p || x.row - y.row));

      const hashes = await table
        .on(engines.funnel)
        .select('row', rowcall.hash('a', 'b').mod(partitions).plus(partitions).mod(partitions).alias('p'))
        .collect();
      await agree((engine) => placed(table.on(engine).repartition(partitions, 'a', 'b')), inOrder(hashes));

      const byRange = (engine) => placed(table.on(engine).repartitionByRange(partitions, columnsOf(keys)));
      const ranges = await byRange(engines.funnel).collect();
      await agree(byRange, inOrder(ranges));
      const partitionOf = new Map(ranges.map(({ row, p }) => [String(row), p]));
      const ranked = (
        await judge.query(`SELECT row, rank() OVER (ORDER BY ${sqlOf(keys)}) AS r FROM t ORDER BY r`)
      ).map((line) => line.split('|'));
      const breaksOrder = ranked.slice(1).some(([row, rank], i) => {
        const step = partitionOf.get(row) - partitionOf.get(ranked[i][0]);
        return rank === ranked[i][1] ? step !== 0 : step < 0;
      });
      expect(breaksOrder).toBe(false);
    },
  ));

describe('windows', () => {
  const summable = columnShape(numberType, fc.constant(false));
  const grouping = fc.subarray(['g', 'h']);
  const distance = fc.constantFrom(-Infinity, -4000, -1500, -40, -3, -1, 0, 0, 1, 2, 50, 2500, Infinity);
  const bounds = fc
    .tuple(distance, distance)
    .map((pair) => pair.sort((x, y) => x - y))
    .filter(([start, end]) => start < Infinity && end > -Infinity);
  const sqlBound = (bound) =>
    bound === 0
      ? 'CURRENT ROW'
      : `${Number.isFinite(bound) ? Math.abs(bound) : 'UNBOUNDED'} ${bound < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
  const sqlWindow = (groups, order, frame = '') =>
    `(${groups.length > 0 ? `PARTITION BY ${groups}` : ''} ${order.length > 0 ? `ORDER BY ${order}` : ''} ${frame})`;
  const shapeWith = (a) =>
    tableShape(
      { g: columnShape(), h: columnShape(fc.constant('boolean')), a, b: columnShape(), v: summable, x: columnShape() },
      MAX_ROWS,
    );
  const someKeys = fc.array(direction, { maxLength: 2 }).map((ways) => ways.map((way, i) => sortKey('ab'[i], way)));
  const AGGREGATES = [
    [rowcall.count(), 'count(*)'],
    [rowcall.count('x'), 'count(x)'],
    [rowcall.sum('v'), 'sum(v)'],
    [rowcall.min('x'), 'min(x)'],
    [rowcall.max('x'), 'max(x)'],
  ];
  const PICKS = [
    [rowcall.first('x'), 'first_value(x)'],
    [rowcall.last('x'), 'last_value(x)'],
    [rowcall.nthValue('x', 3), 'nth_value(x, 3)'],
    [rowcall.first('x', true), 'first_value(x IGNORE NULLS)'],
    [rowcall.last('x', true), 'last_value(x IGNORE NULLS)'],
    [rowcall.nthValue('x', 40, true), 'nth_value(x, 40 IGNORE NULLS)'],
  ];

  /** `calls` are triples of our function, DuckDB's, and DuckDB's window. */
  const check = async (agree, table, window, calls) =>
    agree(
      (engine) => table.on(engine).select('row', ...calls.map(([call], i) => call.over(window).alias(`c${i}`))),
      await judge.query(`SELECT row, ${calls.map(([, sql, over]) => `${sql} OVER ${over}`)} FROM t ORDER BY row`),
    );

  test('rankings, shifts and default frames', () =>
    holds(
      { shape: shapeWith(columnShape()), groups: grouping, keys: someKeys, n: fc.constantFrom(1, 2, 7, 2100) },
      12,
      async ({ shape, groups, keys, n }, agree) => {
        const [withTies, stable] = [sqlWindow(groups, sqlOf(keys)), sqlWindow(groups, [...sqlOf(keys), 'row'])];
        await check(agree, await loaded('t', shape), Window.partitionBy(groups).orderBy(columnsOf(keys)), [
          [rowcall.rowNumber(), 'row_number()', stable],
          [rowcall.ntile(n), `ntile(${n})`, stable],
          [rowcall.lag('x', n), `lag(x, ${n})`, stable],
          [rowcall.lead('v', n, col('v')), `lead(v, ${n}, v)`, stable],
          [rowcall.rank(), 'rank()', withTies],
          [rowcall.denseRank(), 'dense_rank()', withTies],
          [rowcall.percentRank(), 'percent_rank()', withTies],
          [rowcall.cumeDist(), 'cume_dist()', withTies],
          ...AGGREGATES.map((call) => [...call, withTies]),
        ]);
      },
    ));

  test('a row number alone or with ranks, which may need no shuffle', async () => {
    const drawn = { shape: keyed, groups: fc.constantFrom([], [], ['c']), keys: someKeys, ranks: fc.nat(2) };
    const stages = await holds(drawn, 30, async ({ shape, groups, keys, ranks }, agree) => {
      const withTies = sqlWindow(groups, sqlOf(keys));
      const calls = [
        [rowcall.rowNumber(), 'row_number()', sqlWindow(groups, [...sqlOf(keys), 'row'])],
        [rowcall.rank(), 'rank()', withTies],
        [rowcall.denseRank(), 'dense_rank()', withTies],
      ];
      const window = Window.partitionBy(groups).orderBy(columnsOf(keys));
      await check(agree, await loaded('t', shape), window, calls.slice(0, ranks === 2 ? 3 : 1));
    });
    expect(stages).toEqual(including('rank by counts', 'parallel window'));
  });

  test('ROWS frames', () =>
    holds(
      { shape: shapeWith(columnShape()), groups: grouping, keys: someKeys, bounds },
      10,
      async ({ shape, groups, keys, bounds }, agree) => {
        const over = sqlWindow(groups, [...sqlOf(keys), 'row'], `ROWS BETWEEN ${bounds.map(sqlBound).join(' AND ')}`);
        const window = Window.partitionBy(groups)
          .orderBy(columnsOf(keys))
          .rowsBetween(...bounds);
        await check(
          agree,
          await loaded('t', shape),
          window,
          [...AGGREGATES, ...PICKS].map((call) => [...call, over]),
        );
      },
    ));

  const measurable = columnShape(fc.constantFrom('int32', 'float64', 'decimal(24,2)'), fc.constant(false));
  test('RANGE frames', () =>
    holds(
      { shape: shapeWith(measurable), groups: grouping, way: direction, bounds },
      10,
      async ({ shape, groups, way, bounds }, agree) => {
        const key = sortKey('a', way);
        const over = sqlWindow(groups, [key.sql], `RANGE BETWEEN ${bounds.map(sqlBound).join(' AND ')}`);
        const window = Window.partitionBy(groups)
          .orderBy(key.column)
          .rangeBetween(...bounds);
        await check(
          agree,
          await loaded('t', shape),
          window,
          AGGREGATES.map((call) => [...call, over]),
        );
      },
    ));
});

describe('grouping', () => {
  const shape = tableShape(
    { a: columnShape(), b: columnShape(), v: columnShape(numberType, fc.constant(false)), x: columnShape() },
    MAX_ROWS,
  );

  test('groups come in order of first appearance', async () => {
    const stages = await holds({ shape, keys: fc.subarray(['a', 'b']) }, 24, async ({ shape, keys }, agree) => {
      const table = await loaded('t', shape);
      const { count, sum, avg, min, max, first, last } = rowcall;
      const values = [count(), count('x'), sum('v'), avg('row'), min('x'), max('x'), first('x'), last('x', true)];
      const sql =
        'count(*), count(x), sum(v), sum(row)::DOUBLE / count(*), min(x), max(x), first(x ORDER BY row), last(x ORDER BY row) FILTER (x IS NOT NULL)';
      await agree(
        (engine) => table.on(engine).groupBy(keys).agg(values),
        await judge.query(
          `SELECT ${[...keys, sql]} FROM t ${keys.length > 0 ? `GROUP BY ${keys}` : ''} ORDER BY min(row)`,
        ),
      );
    });
    expect(stages).toEqual(including('merge groups', 'parallel window'));
  });

  test('dropDuplicates keeps the first', async () => {
    const stages = await holds(
      { shape, keys: fc.subarray(['a', 'b'], { minLength: 1 }) },
      8,
      async ({ shape, keys }, agree) => {
        const table = await loaded('t', shape);
        await agree(
          (engine) => table.on(engine).dropDuplicates(keys),
          await judge.query(`FROM t QUALIFY row_number() OVER (PARTITION BY ${keys} ORDER BY row) = 1 ORDER BY row`),
        );
      },
    );
    expect(stages).toEqual(including('first rows by group', 'parallel window'));
  });
});

test('joins give left order, then right order', async () => {
  const sides = fc.tuple(keyType, keyType).chain(([a, b]) => {
    const side = (payload) =>
      tableShape({ a: columnShape(fc.constant(a)), b: columnShape(fc.constant(b)), [payload]: columnShape() }, 3000);
    return fc.tuple(side('x'), side('y'));
  });
  const how = fc.constantFrom('inner', 'left', 'right', 'full', 'semi', 'anti');
  const stages = await holds(
    { sides, how, on: fc.constantFrom(['a'], ['a', 'b']) },
    30,
    async ({ sides, how, on }, agree) => {
      const [left, right] = [await loaded('l', sides[0]), await loaded('r', sides[1])];
      const keepsRight = how !== 'semi' && how !== 'anti';
      const from = `FROM l ${how} JOIN r USING (${on})`;
      fc.pre(Number(await judge.query(`SELECT count(*) ${from}`)) < 30_000);
      await agree(
        (engine) =>
          left
            .on(engine)
            .join(right.on(engine).select(...on, col('row').alias('other'), 'y'), on, how)
            .select(...on, 'row', 'x', keepsRight ? ['other', 'y'] : []),
        await judge.query(
          `SELECT ${on}, l.row, x${keepsRight ? ', r.row, y' : ''} ${from} ORDER BY l.row NULLS LAST${keepsRight ? ', r.row' : ''}`,
        ),
      );
    },
  );
  expect(stages).toEqual(including('hash join', 'count pairs'));
});
