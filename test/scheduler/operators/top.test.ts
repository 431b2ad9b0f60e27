// Top-N against DuckDB, for keys of every type and spread, with room for all the groups and without.
import fc from 'fast-check';
import { col, denseRank, rank, rowNumber, Window } from 'rowcall';
import { expect, test } from 'vitest';
import { useEngine } from '../../support/engines.js';
import {
  columnShape,
  direction,
  linesOf,
  makeTable,
  openJudge,
  sortKey,
  tableShape,
} from '../../support/random-tables.js';

const engines = [useEngine(), useEngine({ memoryLimit: '256KB' })];
const judge = await openJudge();
const SEED = process.env.ROWCALL_TEST_SEED;
const RANKINGS = { row_number: rowNumber, rank, dense_rank: denseRank };

const query = fc.record({
  shape: tableShape({ g: columnShape(), a: columnShape(), b: columnShape() }, 2500),
  ways: fc.array(direction, { minLength: 1, maxLength: 2 }),
  ranking: fc.constantFrom(...Object.keys(RANKINGS)),
  most: fc.constantFrom(1, 3, 20, 150),
  engine: fc.nat(1),
});

async function topOf(engine, ranked, most) {
  const job = engine.submit({
    plan: ranked.filter(col('n').lte(most)).select('row', 'n'),
    action: { type: 'collect' },
  });
  return { lines: linesOf(await job.result), stages: job.metrics.stages };
}

test('the top of a table, and of each group, is that of the sort', { timeout: 200_000 }, async () => {
  const methods = new Set();
  const property = fc.asyncProperty(query, async ({ shape, ways, ranking, most, engine }) => {
    const table = makeTable({ ...shape, partitions: Math.min(shape.partitions, 2) });
    await judge.load('t', table);
    const frame = table.on(engines[engine]);
    const keys = ways.map((way, i) => sortKey('ab'[i], way));
    const [columns, sql] = [keys.map((key) => key.column), keys.map((key) => key.sql).join()];

    expect(linesOf(await frame.orderBy(columns).limit(most).select('row').collect())).toEqual(
      await judge.query(`SELECT row FROM t ORDER BY ${sql}, row LIMIT ${most}`),
    );
    for (const groups of [[], ['g']]) {
      const ranked = frame.withColumn('n', RANKINGS[ranking]().over(Window.partitionBy(groups).orderBy(columns)));
      const over = `${groups.length > 0 ? 'PARTITION BY g' : ''} ORDER BY ${sql}${ranking === 'row_number' ? ', row' : ''}`;
      const { lines, stages } = await topOf(engines[engine], ranked, most);
      expect(lines).toEqual(
        await judge.query(`SELECT row, ${ranking}() OVER (${over}) AS n FROM t QUALIFY n <= ${most} ORDER BY row`),
      );
      // The rows that a method keeps are stored, unless they are so many that the sort takes them all.
      if (stages[0]?.name.startsWith('top')) methods.add(`${stages[0].name}: ${stages[1].name === 'store'}`);
    }
  });
  await fc.assert(property, { seed: Number(SEED ?? 1), numRuns: SEED ? 150 : 30, endOnFailure: true });
  expect(methods).toEqual(
    new Set(['top rows: true', 'top rows: false', 'top rows by group: true', 'top rows by group: false']),
  );
});

test.each([
  ['rising', (row) => row],
  ['falling', (row) => -row],
  ['falling in ties', (row) => -(row >> 2)],
  ['equal', () => 7],
  ['scattered', (row) => (row * 7919) % 5003],
])('a top is found across batches of %s keys, and spares the sort most rows', async (_, keyOf) => {
  const data = Array.from({ length: 5000 }, (_, row) => ({ row, g: row % 2, k: keyOf(row) }));
  const schema = { row: 'int32', g: 'int32', k: 'int32' };
  await judge.load('t', { data, schema });
  const [, engine] = engines;
  const frame = engine.createDataFrame(data, { schema });
  expect(linesOf(await frame.orderBy('k').limit(5).select('row').collect())).toEqual(
    await judge.query('SELECT row FROM t ORDER BY k, row LIMIT 5'),
  );
  for (const [groups, most] of [
    [[], 5],
    [[], 300],
    [['g'], 5],
    [['g'], 300],
  ]) {
    const ranked = frame.withColumn('n', rowNumber().over(Window.partitionBy(groups).orderBy('k')));
    const { lines, stages } = await topOf(engine, ranked, most);
    const over = `${groups.length > 0 ? 'PARTITION BY g' : ''} ORDER BY k, row`;
    expect(lines).toEqual(
      await judge.query(`SELECT row, row_number() OVER (${over}) AS n FROM t QUALIFY n <= ${most} ORDER BY row`),
    );
    const [first, ...later] = stages;
    expect(first.name).toBe(groups.length > 0 ? 'top rows by group' : 'top rows');
    expect(later.find(({ name }) => name === 'funnel').rows).toBeLessThan(data.length / 2);
  }
});

test('QUALIFY finds the latest row of each key without sorting the others', async () => {
  const events = engines[0].range(20_000).withColumn('key', col('id').mod(3));
  const latest = engines[0].sql(
    'SELECT id FROM events QUALIFY row_number() OVER (PARTITION BY key ORDER BY id DESC) = 1',
    { tables: { events } },
  );
  expect(linesOf(await latest.collect())).toEqual(['19997', '19998', '19999']);
  expect(await latest.explain()).toContain('top rows by group');
});
