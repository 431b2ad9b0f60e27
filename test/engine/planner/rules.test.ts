// Each rule of the optimiser on its own: a plan goes in, and a plan comes out.
import { describe, expect, test } from 'vitest';
import { col, denseRank, lead, lit, rank, rowNumber, sum, Window } from '../../../dist/engine/index.js';
import { lineageTracer } from '../../../dist/engine/planner/lineage.js';
import { carryText } from '../../../dist/engine/planner/optimise/carry-text.js';
import { fuseProjections } from '../../../dist/engine/planner/optimise/fuse-projections.js';
import { limitWindows } from '../../../dist/engine/planner/optimise/limit-windows.js';
import { optimise } from '../../../dist/engine/planner/optimise/optimise.js';
import { pruneColumns } from '../../../dist/engine/planner/optimise/prune-columns.js';
import { pushFilters } from '../../../dist/engine/planner/optimise/push-filters.js';
import { shareSteps } from '../../../dist/engine/planner/optimise/share-steps.js';
import { JOB, outline, planOf, read, ruled } from '../../support/plans.js';

const games = read('games.csv');

describe('pruneColumns', () => {
  test('drops the columns and the computations that nothing uses', async () => {
    const frame = games.withColumn('x', col('b').plus(1)).withColumn('y', col('c').plus(1)).orderBy('x').select('a');
    expect(outline(await planOf(frame))).toBe('scan(a b c) > project(plus; plus: 0 1 2 3 4) > sort > project(0)');
    expect(await ruled(pruneColumns, frame)).toBe('scan(a b) > project(plus: 2 0) > sort > project(1)');
  });

  test('keeps only what decides the rows, for a count', async () => {
    const frame = games.withColumn('n', rowNumber().over(Window.orderBy('a'))).dropDuplicates('c');
    expect(await ruled(pruneColumns, frame, { counts: true })).toBe('scan(c) > project(0) > distinct > project()');
  });

  test('gives a step with two users what either needs', async () => {
    const frame = games.select('a').zip(games.agg(sum('c').alias('total')));
    expect(await ruled(pruneColumns, frame)).toMatch(/^zip\(scan\((a c|c a)\) > .*; scan\(\1\) > /);
  });
});

describe('carryText', () => {
  const csv = { asWritten: { delimiter: ',' } };

  test('joins neighbours that only travel into one raw column', async () => {
    expect(await ruled(carryText, games.zipWithIndex(), csv)).toBe('scan(raw[a b c]) > project(index: 0 1)');
  });

  test('reads a column twice if it is both used and carried', async () => {
    expect(await ruled(carryText, games.select('a').orderBy('a'), csv)).toMatch(/^scan\(a raw\[a\]\) > /);
  });

  test('asks for text under another delimiter, and never joins the sides of a zip', async () => {
    expect(await ruled(carryText, games.select('a'), { asWritten: { delimiter: ';' } })).toBe(
      'scan(text[a]) > project(0)',
    );
    const zipped = games.select('a').zip(games.offset(1).select('b'));
    expect(await ruled(carryText, zipped, csv)).not.toContain('raw[a b]');
  });

  test('leaves a plan alone whose values are wanted', async () => {
    const plan = await planOf(games);
    expect(await carryText(plan, {}, JOB)).toBe(plan);
  });
});

describe('fuseProjections', () => {
  const computed = games.withColumn('x', col('a').plus(1));

  test('folds a pick into the projection below it', async () => {
    expect(outline(await planOf(computed.select('x', 'b')))).toBe(
      'scan(a b c) > project(plus: 0 1 2 3) > project(3 1)',
    );
    expect(await ruled(fuseProjections, computed.select('x', 'b'))).toBe('scan(a b c) > project(plus: 3 1)');
  });

  test('does not copy a projection that has another user', async () => {
    const plan = await planOf(computed.select('x').zip(computed.select('b')));
    expect(await fuseProjections(plan, {}, JOB)).toBe(plan);
  });
});

describe('limitWindows', () => {
  const byA = Window.partitionBy('a').orderBy('b');
  const numbered = games.withColumn('n', rowNumber().over(byA));
  const n = col('n');

  test.each([
    ['rowNumber 3', numbered.filter(n.lte(3))],
    ['rowNumber 2', numbered.filter(n.lt(3))],
    ['rowNumber 2', numbered.filter(lit(2.5).gte(n))],
    ['rowNumber 4', numbered.filter(n.isIn(4, 2))],
    ['rowNumber 1', numbered.withColumn('x', col('c').plus(1)).filter(col('c').gt(0)).filter(n.eq(1))],
    ['rank 5', games.filter(rank().over(byA).lte(5))],
    ['denseRank 2', numbered.withColumn('d', denseRank().over(byA)).filter(col('d').lte(2).and(n.lte(9)))],
  ])('finds a top of %s', async (top, frame) => {
    expect(await ruled(limitWindows, frame)).toContain(`window(${top})`);
  });

  test.each([
    ['a lower bound', numbered.filter(n.gte(3))],
    ['another way to pass', numbered.filter(n.lte(3).or(col('c').gt(0)))],
    ['a function that looks ahead', numbered.withColumn('next', lead('c').over(byA)).filter(n.lte(3))],
    ['an id in between', numbered.zipWithIndex().filter(n.lte(3))],
    ['an earlier test that may fail', numbered.filter(col('a').div(col('c')).gt(0).and(n.lte(3)))],
    ['a second user', numbered.filter(n.lte(3)).union(numbered)],
  ])('finds none with %s', async (_, frame) => {
    expect(await ruled(limitWindows, frame)).not.toContain('window(');
  });
});

describe('pushFilters', () => {
  const [a, b, c] = ['a', 'b', 'c'].map((name) => col(name));
  const other = read('other.csv').select('a', b.alias('x'));
  const mayFail = a.div(b).gt(0);

  test.each([
    ['a conjunction', games.filter(a.gt(1).and(lit(5).gt(b).or(c.isNull()))), ['a gt 1, or(b lt 5; c isNull)']],
    ['a projection', games.select(c.alias('a'), b.plus(1).alias('b')).filter(a.eq(1)), ['c eq 1']],
    ['a test that may fail', games.filter(a.gt(1).and(mayFail).and(c.gt(1))), ['a gt 1 or null']],
    ['a filter that may fail', games.filter(mayFail).filter(c.gt(1)), []],
    ['an inner join', games.join(other, 'a').filter(c.gt(1).and(col('x').lt(2))), ['c gt 1', 'b lt 2']],
    ['a left join', games.join(other, 'a', 'left').filter(c.gt(1).and(col('x').isNull())), ['c gt 1']],
    ['a full join', games.join(other, 'a', 'full').filter(c.gt(1)), []],
    ['a join that may fail', games.join(other.withColumn('x', lit(1).div(a)), 'a').filter(c.gt(1)), []],
    ['an id', games.zipWithIndex().filter(a.gt(1)), []],
    ['a limit', games.limit(5).filter(a.gt(1)), []],
  ])('tells scans what they may leave out, given %s', async (_, frame, expected) => {
    const told = (await ruled(pushFilters, frame)).matchAll(/ where \[(.*?)\]/g);
    expect([...told].map((match) => match[1])).toEqual(expected);
  });
});

test('shareSteps gives both users of a step the same shared one', async () => {
  const first = games.limit(5);
  const { inputs } = await shareSteps(await planOf(first.union(first)), {}, JOB);
  expect(outline(inputs[0])).toBe('scan(a b c) > slice > shared > project(0 1 2)');
  expect(inputs[0].input).toBe(inputs[1].input);
});

test('optimise runs the rules in turn, and moves no filter across an id', async () => {
  const plan = await planOf(games.zipWithIndex().filter(col('a').gt(1)).select('index'));
  expect(outline(await optimise(plan, JOB))).toBe(
    'scan(a) > project(index: 1 0) > project(gt: 2 0) > filter > project(1)',
  );
});

test('lineage follows a column through steps, and knows one that is made on the way', async () => {
  const made = games.select('c', col('a').plus(1).alias('sum')).zipWithIndex().orderBy('sum');
  const origins = lineageTracer()(await planOf(made)).map((lineage) => lineage.origins);
  expect(origins).toEqual([[expect.objectContaining({ column: 2 })], ['computed'], ['generated']]);
});
