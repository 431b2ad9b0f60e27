// Nothing here is timed. Each plan is so large that work which grew faster than the plan would never end.
import { attachEngine, col, lit, sum, udf, uuid, when } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.js';
import { runScript, USER_CODE } from '../../support/processes.js';

const engine = useEngine();
const id = col('id');
const numbers = (frame, name) => valuesOf(frame, name, { int64: 'number' });

function repeated(times, start, step) {
  let value = start;
  for (let i = 0; i < times; i++) value = step(value, i);
  return value;
}

describe('many steps', () => {
  test('each may add a column, made from the one before', async () => {
    const start = engine.range(3).withColumnRenamed('id', 'c0');
    const frame = repeated(3000, start, (before, i) => before.withColumn(`c${i + 1}`, col(`c${i}`).plus(1)));
    const [, row] = await frame.collect({ int64: 'number' });
    expect(Object.values(row)).toEqual(Array.from({ length: 3001 }, (_, i) => i + 1));
  });

  test('may replace, copy and widen one another’s columns', async () => {
    const frame = engine
      .range(2)
      .withColumn('a', id.plus(10))
      .withColumn('b', col('a'))
      .withColumn('A', col('b').times(2))
      .withColumn('total', sum('A').over())
      .withColumn('id', col('total').minus(id));
    expect(await frame.collect({ int64: 'number' })).toEqual([
      { id: 42, A: 20, b: 10, total: 42 },
      { id: 41, A: 22, b: 11, total: 42 },
    ]);
  });

  test('a table may be zipped with itself again and again', async () => {
    const frame = repeated(60, engine.range(3), (before, i) => before.zip(before.select(id.plus(i).alias(`c${i}`))));
    expect(await numbers(frame, 'c59')).toEqual([59, 60, 61]);
  });
});

describe('a column that uses a part twice at each of 60 levels', () => {
  const recoded = repeated(60, id, (before, i) => when(before.eq(2 * i), 2 * i + 2).otherwise(before));

  test('is computed, as a value and as a key', async () => {
    const frame = engine.range(4);
    expect(await numbers(frame, recoded)).toEqual([120, 1, 120, 3]);
    expect(await numbers(frame.orderBy(recoded), 'id')).toEqual([1, 3, 0, 2]);
    expect(await numbers(frame.groupBy(recoded.alias('key')).agg(sum(recoded).alias('n')), 'n')).toEqual([240, 1, 3]);
  });

  test('is still guarded by a condition around it', async () => {
    const divided = repeated(60, lit(6).div(id), (before) => when(id.gt(1), before).otherwise(before));
    expect(await numbers(engine.range(4), when(id.neq(0), divided))).toEqual([null, 6, 3, 2]);
  });

  test('has a name of its own', async () => {
    const other = repeated(60, id, (before, i) => when(before.eq(i), 1).otherwise(before));
    const names = (await engine.range(1).select(recoded, other).schema()).map(({ name }) => name);
    expect(names.map((name) => name.length < 10_100)).toEqual([true, true]);
  });

  test('is refused where each use must be a copy', async () => {
    expect((await errorOf(() => engine.range(1).select(recoded).toJSON())).message).toMatch(/withColumn/);
    const drawn = repeated(60, uuid(), (before) => when(before.isNull(), before));
    expect((await errorOf(() => engine.range(1).select(drawn).count())).message).toMatch(/uuid\(\).* more than/);
  });

  test('calls guarded user code only for the rows that choose it', async () => {
    const failing = udf({ module: USER_CODE, export: 'failAt', returns: 'int64' })(id, id);
    expect(await numbers(engine.range(2), when(id.lt(0), failing.plus(failing)))).toEqual([null, null]);
  });
});

describe('a long expression', () => {
  test.each([
    ['or', repeated(5000, lit(false), (before, i) => before.or(id.eq(3 * i))), [0, 3]],
    ['and', repeated(5000, lit(true), (before, i) => before.and(id.neq(3 * i))), [1, 2, 4]],
  ])('may join any number of conditions with %s, in JSON too', async (_, condition, expected) => {
    const frame = engine.range(5).filter(condition);
    expect(await numbers(frame, 'id')).toEqual(expected);
    const plan = JSON.parse(JSON.stringify(frame));
    expect(await engine.submit({ plan, action: { type: 'count' } }).result).toBe(expected.length);
  });

  test('may nest 2,000 deep, on an attached engine too, and no deeper', async () => {
    const added = repeated(1999, id, (before) => before.plus(1));
    const chosen = repeated(1998, id, (before, i) => when(id.eq(i + 1), -i).otherwise(before));
    const attached = attachEngine(engine.connect());
    for (const each of [engine, attached]) {
      expect(await numbers(each.range(2), added)).toEqual([1999, 2000]);
      expect(await numbers(each.range(3), chosen)).toEqual([0, 0, -1]);
    }
    await attached.close();
    expect((await errorOf(() => added.plus(1))).message).toMatch(/may nest 2000 deep/);
  });
});

describe('a plan that would fill the heap', () => {
  const outcomeOf = async (build, options, heap) => {
    const script = `
      const { col } = rowcall;
      const engine = rowcall.createEngine({ workers: 1 });
      let frame; ${build}
      const job = engine.submit({ plan: frame.toJSON(), action: { type: 'count' }, ...${JSON.stringify(options)} });
      console.log(await job.result.catch((error) => error.code), await engine.range(3).count());`;
    return (await runScript(script, { flags: [`--max-old-space-size=${heap}`] })).stdout;
  };
  const manyBatches = `
    frame = engine.range(1e11);
    for (let i = 0; i < 20; i++) frame = frame.withColumn('id', col('id').plus(1));
    for (let i = 0; i < 20; i++) frame = frame.filter(col('id').gt(i));`;
  const doubled = 'frame = engine.range(1); for (let i = 0; i < 20; i++) frame = frame.union(frame);';
  const wide = `
    frame = engine.range(1).select(Array.from({ length: 5000 }, (_, i) => col('id').alias('c' + i)));
    for (let i = 0; i < 5000; i++) frame = frame.filter(col('c0').gt(i));`;

  test.each([
    ['batches', manyBatches],
    ['unions', doubled],
    ['columns', wide],
  ])('with its %s is refused, and the host goes on', async (_, build) => {
    expect(await outcomeOf(build, {}, 64)).toBe('OUT_OF_MEMORY 3\n');
  });

  test('is refused before any work if its unions alone make too many partitions', async () => {
    expect(await outcomeOf(`${doubled} frame = frame.union(frame);`, { timeout: 1000 }, 4096)).toBe(
      'OUT_OF_MEMORY 3\n',
    );
  });

  test('is stopped by its timeout while it is being planned', async () => {
    expect(await outcomeOf(manyBatches, { timeout: 300 }, 4096)).toBe('TIMEOUT 3\n');
  });
});
