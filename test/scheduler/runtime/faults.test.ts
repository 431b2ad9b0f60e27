import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { mkdirSync, readdirSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { lit, udf } from 'rowcall';
import { afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.ts';
import { jobsOfEveryKind } from '../../support/every-stage.ts';
import { IDLE, USER_CODE as module, runScript } from '../../support/processes.ts';

const path = useFolder();
mkdirSync(path('spill'));
const engine = useEngine({ memoryLimit: '256KB', spillDir: path('spill') });
const jobs = jobsOfEveryKind(engine, path, 2500);
const names = Object.keys(jobs);
const undisturbed = {};

const workers = new Set();
process.on('worker', (worker) => workers.add(worker.once('exit', () => workers.delete(worker))));
const killWorkers = () => {
  for (const worker of workers) worker.terminate();
};

function listen(channel, listener) {
  subscribe(channel, listener);
  onTestFinished(() => void unsubscribe(channel, listener));
}

beforeAll(async () => {
  for (const name of names) undisturbed[name] = await jobs[name]();
});

afterEach(() => {
  expect(engine.stats()).toMatchObject(IDLE);
  expect(readdirSync(path('spill'))).toEqual([]);
  expect(readdirSync(path()).filter((name) => !/^(spill|died|(in|out)put-[\d-]+\.\w+)$/.test(name))).toEqual([]);
});

test('every kind of stage gives the same rows when its workers are killed', async () => {
  const [seen, retried] = [new Set(), new Set()];
  listen('rowcall:stage:end', ({ stage }) => {
    seen.add(stage.name);
    if (stage.retries > 0) retried.add(stage.name);
  });
  // Half-way through a stage, or at its start if it is short. A kill may miss, so it is repeated in the next such stage.
  const onProgress = ({ stage, completedTasks, tasks }) => {
    if (!retried.has(stage) && completedTasks === (tasks > 4 ? 1 : 0)) killWorkers();
  };
  for (const name of names) expect(await jobs[name]({ onProgress }), name).toEqual(undisturbed[name]);
  expect(retried).toEqual(seen);
  expect(seen.size).toBeGreaterThan(12);
});

test('a task whose worker exits after it has written gives the same ids', async () => {
  const exitOnce = udf({ module, export: 'exitOnce', returns: 'int64' });
  const plan = engine
    .range(50_000)
    .withColumn('id', exitOnce('id', lit(33_333n), lit(path('died'))))
    .filter('id % 2 = 1')
    .zipWithIndex();
  const job = engine.submit({ plan, action: { type: 'collect', int64: 'number' } });
  const rows = await job.result;
  expect([rows.length, rows.findIndex(({ id, index }, i) => index !== i || id !== 2 * i + 1)]).toEqual([25_000, -1]);
  expect(job.metrics.retries).toBe(1);
});

test('workers that are killed while idle, or while they boot, are replaced', async () => {
  for (const wait of [0, 1, 20]) {
    killWorkers();
    await setTimeout(wait);
  }
  const next = valuesOf(engine.range(2), 'id');
  process.once('worker', (worker) => worker.terminate());
  expect(await next).toEqual([0n, 1n]);
});

test('a job fails, and does not hang, if no worker can start', async () => {
  const { code, stdout } = await runScript(`
    const kill = (worker) => worker.terminate();
    process.on('worker', kill);
    const engine = rowcall.createEngine({ workers: 2 });
    await engine.range(9).collect().catch((error) => console.log(error.code));
    process.off('worker', kill);
    console.log((await engine.range(9).collect()).length);`);
  expect({ code, stdout }).toEqual({ code: 0, stdout: 'WORKER_DIED\n9\n' });
});

test('a job that is cancelled at a random moment gives the right answer or none, and leaves nothing', async () => {
  let cancelled = 0;
  const property = fc.asyncProperty(fc.constantFrom(...names), fc.nat(40), fc.nat(2), async (name, reports, delay) => {
    const controller = new AbortController();
    let left = reports;
    const abort = () => controller.abort();
    const onProgress = () => left-- === 0 && (delay === 0 ? abort() : setTimeout(delay).then(abort));
    await jobs[name]({ signal: controller.signal, onProgress }).then(
      (result) => expect(result).toEqual(undisturbed[name]),
      (error) => {
        expect(error.code, error.stack).toBe('CANCELLED');
        cancelled++;
      },
    );
    expect(engine.stats()).toMatchObject(IDLE);
  });
  await fc.assert(property, { seed: 3, numRuns: 60 });
  expect(cancelled).toBeGreaterThan(20);
});

test('100 mixed jobs that compete for a tiny budget all give the right answers, beside ones that fail', async () => {
  let spilled = 0;
  listen('rowcall:job:end', ({ job }) => {
    spilled += job.metrics.spilledBytes;
  });
  const chosen = Array.from({ length: 100 }, (_, i) => names[i % names.length]);
  const failing = chosen
    .slice(0, 10)
    .map(() => errorOf(() => engine.range(-9000, 9000).filter('1 / id > 0').orderBy('id').collect()));
  const results = await Promise.all(chosen.map((name, i) => jobs[name]({ priority: i % 3 })));
  expect(results).toEqual(chosen.map((name) => undisturbed[name]));
  for (const error of await Promise.all(failing)) expect(error.code).toBe('DIVIDE_BY_ZERO');
  expect(spilled).toBeGreaterThan(0);
});
