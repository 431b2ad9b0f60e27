// Each rule of the optimiser on its own: a plan goes in, and a plan comes out.
import { describe, expect, test } from 'vitest';
import { col, rowNumber, sum, Window } from '../../../dist/engine/index.js';
import { lineageTracer } from '../../../dist/engine/planner/lineage.js';
import { carryText } from '../../../dist/engine/planner/optimise/carry-text.js';
import { fuseProjections } from '../../../dist/engine/planner/optimise/fuse-projections.js';
import { optimise } from '../../../dist/engine/planner/optimise/optimise.js';
import { pruneColumns } from '../../../dist/engine/planner/optimise/prune-columns.js';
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
