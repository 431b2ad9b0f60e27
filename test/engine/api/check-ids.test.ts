import fc from 'fast-check';
import { lower } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine } from '../../support/engines.js';

const SEED = process.env.ROWCALL_TEST_SEED;
const engine = useEngine({ memoryLimit: '64KB', workers: 1 });
const reportOn = (ids, type?) =>
  engine
    .createDataFrame(
      ids.map((id) => [id]),
      ['id'],
      type && { schema: { id: type } },
    )
    .checkIds('id');

test('it counts each kind of fault, and shows where they are', async () => {
  expect(await reportOn([1, 2, null, 2, 9, 5])).toEqual({
    rows: 6,
    nulls: 1,
    repeats: 1,
    gaps: 2,
    missing: 5n,
    least: 1,
    greatest: 9,
    rising: false,
    offenders: {
      nulls: [{ row: 3, id: null }],
      repeats: [{ row: 4, id: 2 }],
      gaps: [
        { row: 5, id: 9, after: 5 },
        { row: 6, id: 5, after: 2 },
      ],
      falls: [
        { row: 4, id: 2, after: 2 },
        { row: 6, id: 5, after: 9 },
      ],
    },
  });
});

test('it takes ids of any ordered type, and tables without any', async () => {
  expect(await reportOn(['b', 'a', 'b'])).toMatchObject({ repeats: 1, gaps: null, least: 'a', rising: false });
  const ends = [-(2n ** 63n), -(2n ** 63n), 2n ** 63n - 1n];
  expect(await reportOn(ends)).toMatchObject({ repeats: 1, gaps: 1, missing: 2n ** 64n - 2n });
  expect(await reportOn([0n, 0n, 2n ** 64n - 1n], 'uint64')).toMatchObject({ gaps: 1, missing: 2n ** 64n - 2n });
  expect(await reportOn([], 'string')).toMatchObject({ rows: 0, gaps: 0, least: null, rising: true });
  expect(await reportOn([null, null])).toMatchObject({ nulls: 2, repeats: 0, gaps: 0 });
  expect((await errorOf(() => reportOn([[1]]))).code).toBe('TYPE_MISMATCH');
  expect((await errorOf(() => engine.range(1).checkIds('di'))).code).toBe('UNKNOWN_COLUMN');
});

test('a table larger than the budget shows only its first offenders', async () => {
  const { offenders, ...totals } = await engine.range(5000).selectExpr('id % 2000 * 2 AS n').checkIds('n');
  expect(totals).toMatchObject({ rows: 5000, repeats: 3000, gaps: 1999, missing: 1999n, greatest: 3998n });
  expect(offenders.repeats.map(({ row }) => row)).toEqual([2001, 2002, 2003, 2004, 2005]);
});

test('groups are checked apart, as a loop would', async () => {
  const row = fc.record({ row: fc.constantFrom('a', 'A', 'b', null), id: fc.option(fc.nat(12)) });
  const property = fc.asyncProperty(fc.array(row, { minLength: 1, size: 'medium' }), async (rows) => {
    const expected = { repeats: 0, gaps: 0, rising: true };
    const groupOf = ({ row }) => row?.toLowerCase() ?? null;
    for (const group of new Set(rows.map(groupOf))) {
      const ids = rows.flatMap((each) => (groupOf(each) === group ? (each.id ?? []) : []));
      const distinct = [...new Set(ids)].sort((a, b) => a - b);
      expected.repeats += ids.length - distinct.length;
      expected.gaps += distinct.filter((id, i) => id - distinct[i - 1] > 1).length;
      expected.rising &&= !ids.some((id, i) => id <= ids[i - 1]);
    }
    const table = engine.createDataFrame(rows, { schema: { row: 'string', id: 'int32' } });
    const report = await table.checkIds('id', { partitionBy: lower('row') });
    expect(report).toMatchObject(expected);
    for (const { row, group } of report.offenders.repeats) expect(group).toEqual([groupOf(rows[row - 1])]);
  });
  await fc.assert(property, { seed: Number(SEED ?? 1), numRuns: SEED ? 100 : 3 });
});
