import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { getEventListeners, once } from 'node:events';
import { existsSync } from 'node:fs';
import { col, createEngine, lit, udf } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder } from '../../support/engines.ts';
import { IDLE, USER_CODE as module, until } from '../../support/processes.ts';

const engine = useEngine();
const path = useFolder();
const COUNT = { type: 'count' };
const evens = (on, rows = 1_000_000) => on.range(rows).filter(col('id').mod(2).eq(0));
const endless = (on) => evens(on, 2 ** 31).filter(col('id').cast('string').neq('x'));
const sleepy = (on, rows, ms) =>
  on.range(rows).filter(udf({ module, export: 'pause', returns: 'int32' })(lit(ms)).gt(0));

describe('a job', () => {
  test('reports its state, its progress and its metrics by stage', async () => {
    const job = engine.submit({ plan: evens(engine).zipWithIndex(), action: { type: 'arrow' }, name: 'evens' });
    const seen = [];
    job.on('progress', (progress) => seen.push({ ...progress, state: job.state }));
    expect(job).toMatchObject({ state: 'queued', name: 'evens', id: expect.any(String) });
    expect((await job.result).numRows).toBe(500_000);

    const { stages, tasks, retries, spilledBytes, milliseconds } = job.metrics;
    expect(job.state).toBe('succeeded');
    expect(stages.map(({ name }) => name)).toEqual(['count', 'output']);
    expect(stages[1].bytes).toBe(16 * 500_000);
    expect({ tasks, retries, spilledBytes }).toEqual({
      tasks: stages[0].tasks + stages[1].tasks,
      retries: 0,
      spilledBytes: 0,
    });
    for (const stage of stages) {
      expect(stage.timeline).toHaveLength(stage.tasks);
      expect(stage.skew).toBeGreaterThanOrEqual(1);
      expect(stage.milliseconds).toBeLessThanOrEqual(milliseconds);
      const reports = seen.filter((progress) => progress.stage === stage.name);
      expect(reports.map((progress) => progress.completedTasks)).toEqual([...Array(stage.tasks + 1).keys()]);
      expect(reports.at(-1)).toMatchObject({ rows: 1_000_000, tasks: stage.tasks, state: 'running' });
    }
  });

  test('collects and writes', async () => {
    const plan = engine.range(2);
    expect(await engine.submit({ plan, action: { type: 'collect', int64: 'string' } }).result).toEqual([
      { id: '0' },
      { id: '1' },
    ]);
    const action = { type: 'write', path: path('ids.csv'), header: false };
    expect(await engine.submit({ plan, action }).result).toMatchObject({ rows: 2 });
  });

  test('is published on diagnostics channels', async () => {
    const heard = [];
    const names = ['job:start', 'stage:start', 'stage:end', 'job:end'].map((name) => `rowcall:${name}`);
    const listen = ({ job, stage, error }, name) => heard.push([name, job.name, job.state, stage?.name ?? error?.code]);
    for (const name of names) subscribe(name, listen);
    await errorOf(() =>
      engine
        .range(3)
        .filter(lit(1).div(col('id')).gt(0))
        .count(),
    );
    for (const name of names) unsubscribe(name, listen);
    expect(heard).toEqual([
      [names[0], 'count', 'running', undefined],
      [names[1], 'count', 'running', 'count'],
      [names[2], 'count', 'running', 'count'],
      [names[3], 'count', 'failed', 'DIVIDE_BY_ZERO'],
    ]);
  });

  test.each([
    ['throws', () => JSON.parse('')],
    ['rejects', async () => JSON.parse('')],
    ['throws what has no text', () => Promise.reject(Object.create(null))],
  ])('is not harmed by a listener that %s', async (_, onProgress) => {
    const warned = once(process, 'warning');
    expect(await evens(engine, 10).count({ onProgress })).toBe(5);
    expect((await warned)[0].message).toMatch(/progress listener threw/);
  });

  test.each([
    [{ action: { type: 'sum' } }, /type of an action/],
    [{ action: { type: 'count', int64: 'number' } }, /no option "int64"/],
    [{ action: { type: 'write' } }, /path must be/],
    [{ action: undefined }, /action must be/],
    [{ plan: '{}' }, /plan must be/],
    [{ priority: Number.NaN }, /priority/],
    [{ timeout: 2 ** 31 }, /timeout/],
    [{ timeot: 1 }, /Did you mean "timeout"/],
    [{ signal: {} }, /AbortSignal/],
    [{ onProgress: 1 }, /function/],
  ])('refuses the request %o', (change, message) => {
    expect(() => engine.submit({ plan: engine.range(1), action: COUNT, ...change })).toThrow(message);
  });
});

describe('stopping', () => {
  test('cancel() resolves when everything has been given back', async () => {
    const job = engine.submit({ plan: endless(engine), action: COUNT });
    await until(() => job.metrics.tasks > 0);
    await job.cancel();
    expect(job.state).toBe('cancelled');
    expect(engine.stats()).toMatchObject(IDLE);
    expect((await errorOf(() => job.result)).code).toBe('CANCELLED');
  });

  test('a job that is cancelled at once never starts, and one that has ended stays as it is', async () => {
    const job = engine.submit({ plan: engine.range(1), action: { type: 'write', path: path('never.csv') } });
    await job.cancel();
    expect([job.state, existsSync(path('never.csv'))]).toEqual(['cancelled', false]);
    const done = engine.submit({ plan: engine.range(1), action: COUNT });
    await done.result;
    await done.cancel();
    expect(done.state).toBe('succeeded');
  });

  test('one signal stops many jobs, and keeps no listener', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    await Promise.all(Array.from({ length: 20 }, () => evens(engine, 10).count({ signal })));
    expect(getEventListeners(signal, 'abort')).toEqual([]);
    const errors = [1, 2].map(() =>
      errorOf(() => endless(engine).count({ signal, onProgress: () => controller.abort('why') })),
    );
    for (const error of await Promise.all(errors)) expect(error).toMatchObject({ code: 'CANCELLED', cause: 'why' });
    expect((await errorOf(() => engine.range(1).schema({ signal }))).code).toBe('CANCELLED');
  });

  test('a timeout fails the job', async () => {
    const job = engine.submit({ plan: endless(engine), action: COUNT, timeout: 50 });
    expect((await errorOf(() => job.result)).code).toBe('TIMEOUT');
    expect(job.state).toBe('failed');
  });

  test('stops user code in an endless loop, and spares the job beside it', async () => {
    const spin = udf({ module, export: 'spin', returns: 'boolean' });
    const job = engine.submit({ plan: engine.range(1).filter(spin(lit(path('spinning')))), action: COUNT });
    await until(() => existsSync(path('spinning')));
    const other = engine.submit({ plan: sleepy(engine, 70, 10), action: COUNT });
    await job.cancel();
    expect(job.state).toBe('cancelled');
    expect([await other.result, other.metrics.retries]).toEqual([70, 0]);
  });

  test('stops user code that waits for ever', async () => {
    const stuck = engine.range(1).mapPartitions({ module, export: 'never' });
    expect((await errorOf(() => stuck.count({ timeout: 500 }))).code).toBe('TIMEOUT');
  });
});

describe('sharing an engine', () => {
  test.each([
    ['built-in steps', endless],
    ['a slow udf', (on) => sleepy(on, 100_000, 5)],
  ])('a small job finishes beside large ones made of %s', async (_, large) => {
    const jobs = [1, 2, 3].map(() => engine.submit({ plan: large(engine), action: COUNT }));
    await until(() => jobs.every((job) => job.metrics.tasks > 1));
    expect(await evens(engine, 1000).zipWithIndex().collect()).toHaveLength(500);
    expect(jobs.map((job) => job.state)).toEqual(['running', 'running', 'running']);
    await Promise.all(jobs.map((job) => job.cancel()));
  });

  test('a higher priority gets the workers first', async () => {
    const low = engine.submit({ plan: endless(engine), action: COUNT });
    await until(() => low.metrics.tasks > 0);
    const before = low.metrics.tasks;
    const high = engine.submit({ plan: evens(engine, 40_000_000), action: COUNT, priority: 1 });
    await high.result;
    expect(low.metrics.tasks - before).toBeLessThanOrEqual(4);
    await low.cancel();
  });

  test('the queue is bounded, and goes by priority and then by arrival', async () => {
    const small = createEngine({ workers: 1, maxRunningJobs: 1, maxQueuedJobs: 4 });
    const first = small.submit({ plan: endless(small), action: COUNT });
    const order = [];
    const queued = [0, 5, 0, 9].map((priority, i) => {
      const job = small.submit({ plan: small.range(i), action: COUNT, priority });
      job.result.then(
        (rows) => order.push(rows),
        () => {},
      );
      return job;
    });
    expect((await errorOf(() => small.range(1).count())).code).toBe('QUEUE_FULL');
    expect(small.stats()).toMatchObject({ runningJobs: 1, queuedJobs: 4 });
    await queued[3].cancel();
    expect(queued.map((job) => job.state)).toEqual(['queued', 'queued', 'queued', 'cancelled']);
    await first.cancel();
    await small.close();
    expect(order).toEqual([1, 0, 2]);
    expect(small.stats()).toMatchObject(IDLE);
  });
});
