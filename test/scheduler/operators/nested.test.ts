import {
  array,
  col,
  collectList,
  count,
  explode,
  expr,
  lit,
  posexplode,
  posexplodeOuter,
  rowNumber,
  sparkPartitionId,
  struct,
  sum,
  Window,
} from 'rowcall';
import { describe, expect, test } from 'vitest';
import { useEngine, valuesOf } from '../../support/engines.js';

const engine = useEngine();
const tight = useEngine({ memoryLimit: '256KB' });

describe('a path', () => {
  const t = engine.createDataFrame([
    { user: { id: 2, 'a.b': 'x' }, tags: ['p', 'q'], 'user.name': 'mine' },
    { user: null, tags: ['r'], 'user.name': 'yours' },
    { user: { id: 2, 'a.b': 'y' }, tags: null, 'user.name': null },
  ]);
  const sql = (text) => engine.sql(text, { tables: { t } });

  test('is a value and a key', async () => {
    expect(await t.select('user.id', 'tags[0]', 'user.`a.b`').orderBy(col('a.b').desc()).collect()).toEqual([
      { id: 2, 'tags[0]': null, 'a.b': 'y' },
      { id: 2, 'tags[0]': 'p', 'a.b': 'x' },
      { id: null, 'tags[0]': 'r', 'a.b': null },
    ]);
    expect(await valuesOf(t, rowNumber().over(Window.partitionBy('user.id').orderBy('tags[0]')))).toEqual([2n, 1n, 1n]);
    expect(await valuesOf(t.groupBy('user.id').agg(count().alias('n')), 'n')).toEqual([2n, 1n]);
    expect(await valuesOf(t.dropDuplicates('user.id'), 'user.name')).toEqual(['mine', 'yours']);
  });

  test('gives way to a column of that very name', async () => {
    const both = t.withColumn('user.id', lit(7)).withColumn('tags[0]', lit(8));
    for (const name of ['user.id', expr('user.id')]) expect(await valuesOf(both, name)).toEqual([7, 7, 7]);
    expect(await valuesOf(both, 'tags[0]')).toEqual([8, 8, 8]);
    expect(await valuesOf(both, col('user').getField('id'))).toEqual([2, null, 2]);
    expect(await valuesOf(sql('SELECT user.name AS n FROM t'), 'n')).toEqual(['mine', 'yours', null]);
  });

  test("gives a struct its last field's name", async () => {
    expect(await valuesOf(t.limit(1), struct('user.id', 'user.name'))).toEqual([{ id: 2, 'user.name': 'mine' }]);
  });

  test('says what is wrong with it', async () => {
    await expect(t.select('user.idd').schema()).rejects.toThrow('"user" has no field "idd". Did you mean "id"?');
    await expect(t.select('usr.id').schema()).rejects.toThrow('No column "usr.id"');
    await expect(t.select('tags[1]').collect()).rejects.toThrow('In tags[1], there is no index 1 in a list of 1.');
  });

  test('raises no error for a row that is not needed', async () => {
    expect(await valuesOf(t.withColumn('second', col('tags[1]')).limit(1), 'second')).toEqual(['q']);
  });
});

describe('exploding', () => {
  // One list is longer than a batch of the tight engine, and every item repeats a long text.
  const rows = Array.from({ length: 300 }, (_, i) => ({
    text: `${i}`.repeat(20),
    items: i % 7 === 0 ? null : Array.from({ length: i === 100 ? 3000 : i % 4 }, (_, k) => (k === 1 ? null : i + k)),
  }));

  test.each([
    ['posexplode', posexplode, []],
    ['posexplodeOuter', posexplodeOuter, [[null, null]]],
  ])('%s keeps order, partitions and ids under any budget', async (_, generator, ofEmpty) => {
    const expected = rows.flatMap(({ text, items }, i) =>
      (items?.length ? [...items.entries()] : ofEmpty).map((entry) => [BigInt(i), text, ...entry, Math.floor(i / 100)]),
    );
    for (const on of [engine, tight]) {
      const t = on.createDataFrame(rows, { partitions: 3 }).zipWithIndex('id');
      const found = await t.select('id', 'text', generator('items'), sparkPartitionId()).collect();
      expect(found.map(Object.values)).toEqual(expected);
    }
  });

  test('a result far larger than the budget is never held whole', async () => {
    const lists = tight.range(1500).select(collectList('id').alias('ids'));
    const repeated = lists.withColumn('id', explode('ids')).select(sum(expr('ids[id]')));
    expect(Object.values((await repeated.collect())[0])).toEqual([(1500n * 1499n) / 2n]);
  });

  test('works from a JSON plan, and SQL can name its columns', async () => {
    const pairs = engine.range(2).select(explode(array(struct('id'), struct(lit(5n).alias('id')))).alias('s'));
    const plan = JSON.parse(JSON.stringify(pairs.select(col('s').getField('id').alias('n'))));
    expect((await engine.submit({ plan, action: { type: 'collect' } }).result).map(({ n }) => n)).toEqual([
      0n,
      5n,
      1n,
      5n,
    ]);
    expect(await engine.sql("SELECT *, posexplode(array('a')) AS (i, s) FROM VALUES (7) t(col)").collect()).toEqual([
      { col: 7, i: 0, s: 'a' },
    ]);
  });

  test('in SQL it comes before the other outputs, also those that later ones build on', async () => {
    const query = 'SELECT count(*) OVER () AS n, n + 1 AS m, explode(array(4, 5)) AS x, x + m AS y';
    expect(await valuesOf(engine.sql(query), 'y')).toEqual([7n, 8n]);
  });

  test('refuses what is not a list, and one name for two columns', async () => {
    await expect(engine.range(1).select(explode('id')).schema()).rejects.toThrow('explode(id) needs a list or a map');
    await expect(
      engine
        .range(1)
        .withColumn('x', posexplode(array('id')))
        .schema(),
    ).rejects.toThrow('pos, col');
  });
});
