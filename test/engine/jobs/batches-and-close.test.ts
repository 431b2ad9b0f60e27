import { setTimeout } from 'node:timers/promises';
import { col, createEngine, lit } from 'rowcall';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { errorOf, useEngine } from '../../support/engines.ts';
import { IDLE, USER_CODE as module, runScript, until } from '../../support/processes.ts';

const engine = useEngine({ memoryLimit: '16MB', maxRunningJobs: 1 });
const endless = (on) => on.range(2 ** 31).filter(col('id').cast('string').neq('x'));

describe('batches()', () => {
  test('gives every row in order, in batches that stay valid', async () => {
    const batches = [];
    for await (const batch of engine.range(100_000).batches()) batches.push(batch);
    const ids = batches.flatMap((batch) => [...batch.getChild('id').toArray()]);
    expect(batches.length).toBeGreaterThan(5);
    expect([ids.length, ids.findIndex((id, i) => id !== BigInt(i))]).toEqual([100_000, -1]);
  });

  test('works only a little ahead of its loop, and frees everything when the loop is left', async () => {
    let done = 0;
    const onProgress = ({ completedTasks }) => {
      done = completedTasks;
    };
    for await (const _ of engine.range(10_000_000).batches({ onProgress })) {
      await until(() => engine.stats().runningTasks === 0);
      await setTimeout(50);
      expect(done).toBeLessThanOrEqual(6);
      expect(engine.stats().usedBytes).toBeGreaterThan(0);
      break;
    }
    expect(engine.stats()).toMatchObject(IDLE);
  });

  test('lets its loop run other jobs, however few may run at once', async () => {
    for await (const batch of engine.range(20_000).batches())
      expect(await engine.fromArrow(batch).count()).toBe(batch.numRows);
  });

  test('gives the rows before an error, then the error, then nothing', async () => {
    const batches = engine
      .range(-50_000, 1)
      .select(lit(1).div(col('id')))
      .batches();
    let rows = 0;
    const error = await errorOf(async () => {
      for await (const batch of batches) rows += batch.numRows;
    });
    expect([error.code, rows > 0, (await batches.next()).done]).toEqual(['DIVIDE_BY_ZERO', true, true]);
  });

  test('answers overlapping calls in order', async () => {
    const batches = engine.range(0, 2, { partitions: 2 }).batches();
    const steps = await Promise.all([batches.next(), batches.next(), batches.next()]);
    expect(steps.map(({ value }) => value?.get(0).id)).toEqual([0n, 1n, undefined]);
  });

  test('can be left while it waits for its first batch, or before it starts', async () => {
    const batches = engine.range(1).mapPartitions({ module, export: 'never' }).batches();
    const pending = batches.next();
    await until(() => engine.stats().runningTasks > 0);
    await batches.return();
    const unused = engine.range(1).batches();
    await unused.return();
    expect([(await pending).done, (await unused.next()).done]).toEqual([true, true]);
    expect(engine.stats()).toMatchObject(IDLE);
  });

  test('a signal frees everything even while the loop is elsewhere', async () => {
    const controller = new AbortController();
    const batches = engine.range(10_000_000).batches({ signal: controller.signal });
    await batches.next();
    controller.abort();
    await until(() => engine.stats().runningJobs === 0);
    expect(engine.stats()).toMatchObject(IDLE);
    expect((await errorOf(() => batches.next())).code).toBe('CANCELLED');
  });
});

describe('close()', () => {
  afterEach(() => vi.useRealTimers());

  test('waits for running and queued jobs, refuses new ones, and releases caches', async () => {
    const closing = createEngine({ workers: 1, maxRunningJobs: 1 });
    const cached = await closing.range(1000).cache();
    const counts = [1, 2].map((by) => cached.filter(col('id').mod(by).eq(0)).count());
    const closed = closing.close();
    expect((await errorOf(() => cached.count())).code).toBe('ENGINE_CLOSED');
    expect((await errorOf(() => cached.batches().next())).code).toBe('ENGINE_CLOSED');
    await Promise.all([closed, closing.close()]);
    expect(await Promise.all(counts)).toEqual([1000, 500]);
    expect(closing.stats()).toMatchObject({ ...IDLE, pooledBytes: 0 });
    await cached.unpersist();
  });

  test.each([{ cancel: true }, { timeout: 20 }])('cancels with %o, even after a call that waits', async (options) => {
    const closing = createEngine({ workers: 1, maxRunningJobs: 1 });
    const jobs = [1, 2].map(() => closing.submit({ plan: endless(closing), action: { type: 'count' } }));
    await Promise.all([closing.close(), closing.close(options)]);
    expect(jobs.map((job) => job.state)).toEqual(['cancelled', 'cancelled']);
    expect(closing.stats()).toMatchObject(IDLE);
  });

  test('lets a loop finish, but gives up on one that takes no more batches', async () => {
    const closing = createEngine({ workers: 1 });
    const [active, abandoned] = [1, 2].map(() => closing.range(0, 9, { partitions: 9 }).batches());
    await Promise.all([active.next(), abandoned.next()]);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const closed = closing.close();
    let rows = 1;
    for await (const batch of active) {
      rows += batch.numRows;
      vi.advanceTimersByTime(1000);
    }
    await closed;
    expect(rows).toBe(9);
    expect((await errorOf(() => abandoned.next())).message).toMatch(/no batch was taken/);
  });
});

describe('the process', () => {
  test('stays for a busy engine, and ends with an idle one, an ignored failure and a forgotten loop', async () => {
    const { code, stdout, stderr } = await runScript(`
      const engine = rowcall.createEngine({ workers: 2 });
      engine.connect();
      engine.submit({ plan: engine.range(1).select('missing'), action: { type: 'count' } });
      await engine.range(1e7).batches({ timeout: 1e9 }).next();
      const call = (name) => rowcall.udf({ module, export: name, returns: 'int32' })(rowcall.lit(200));
      await engine.range(1).select(call('exit')).collect().catch((error) => console.log(error.code));
      engine.range(2).select(call('pause')).collect().then((rows) => console.log(rows.length));`);
    expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: 'WORKER_DIED\n2\n', stderr: '' });
  });

  test('gets back the memory of an idle engine, even one that keeps a small cache', async () => {
    const { code, stdout } = await runScript(`
      const engine = rowcall.createEngine({ workers: 2, memoryLimit: '1GB' });
      const small = await engine.range(1000).cache();
      const before = process.memoryUsage.rss();
      await (await engine.range(4e7).cache()).unpersist();
      const grown = process.memoryUsage.rss() - before;
      while (process.memoryUsage.rss() - before > grown / 3) await new Promise((resolve) => setTimeout(resolve, 50));
      console.log(grown > 3e8, (await small.zipWithIndex().collect()).length);`);
    expect({ code, stdout }).toEqual({ code: 0, stdout: 'true 1000\n' });
  });

  test('gets back what a dropped iterator held', async () => {
    const source = `
      const engine = rowcall.createEngine({ workers: 1 });
      await engine.range(1e7).batches().next();
      const timer = setInterval(() => (engine.stats().runningJobs > 0 ? gc() : clearInterval(timer)), 10);
      process.on('exit', () => console.log(engine.stats().usedBytes));`;
    expect(await runScript(source, { flags: ['--expose-gc'] })).toMatchObject({ code: 0, stdout: '0\n' });
  });
});
