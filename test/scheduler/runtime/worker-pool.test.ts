import { createEngine, sum } from 'rowcall';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cpuQuota } from '../../../dist/scheduler/runtime/cores.js';
import { divideBudget } from '../../../dist/scheduler/runtime/memory/budget.js';
import { IdleTimer } from '../../../dist/scheduler/runtime/memory/idle-timer.js';

const MB = 2 ** 20;

test('threads start as the work calls for them, up to the ceiling', async () => {
  let started = 0;
  const note = () => started++;
  process.on('worker', note);
  onTestFinished(() => void process.off('worker', note));

  await using engine = createEngine({ workers: 3, memoryLimit: '1GB' });
  await new Promise(setImmediate);
  expect(started).toBe(0);
  expect(await engine.range(10).zipWithIndex().collect()).toHaveLength(10);
  expect(started).toBe(1);
  expect(await engine.range(4e6).agg(sum('id').alias('n')).collect()).toEqual([{ n: 7_999_998_000_000n }]);
  expect(started).toBe(3);
});

test.for([
  [64 * 1024, 2],
  [256 * MB, 2],
  [512 * MB, 3],
  [4096 * MB, 26],
  [16_384 * MB, 64],
])('a budget of %i bytes runs %i of 64 workers, with the batches that two would have', ([limit, workers]) => {
  expect(divideBudget(limit, 64)).toMatchObject({ workers, batchBytes: divideBudget(limit, 2).batchBytes });
});

test.for([
  ['no control groups', {}, Infinity],
  ['version 2, in a container', { cgroup: '0::/\n', 'cpu.max': '150000 100000\n' }, 1.5],
  ['version 2, unlimited', { cgroup: '0::/\n', 'cpu.max': 'max 100000\n' }, Infinity],
  ['a limit above the group', { cgroup: '0::/a/b\n', 'a/b/cpu.max': '8000 1000', 'a/cpu.max': '2000 1000' }, 2],
  [
    "version 1, told the host's path",
    {
      cgroup: '4:cpuset:/x\n3:cpu,cpuacct:/docker/f00\n',
      'cpu/cpu.cfs_quota_us': '400000\n',
      'cpu/cpu.cfs_period_us': '100000\n',
    },
    4,
  ],
  ['version 1, unlimited', { cgroup: '1:cpu:/', 'cpu/cpu.cfs_quota_us': '-1', 'cpu/cpu.cfs_period_us': '9' }, Infinity],
])('the CPU quota with %s', ([, files, cores]) => {
  expect(cpuQuota((path) => files[path.replace(/^\/(proc\/self|sys\/fs\/cgroup)\//, '')] ?? '')).toBe(cores);
});

/** For each of `pauses`, in seconds after a job that leaves `bytes` to spare: whether they had been given back by then. */
function returnedAfter(bytes, pauses) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  let spare = 0;
  const timer = new IdleTimer(
    () => spare,
    () => (spare = 0),
  );
  return pauses.map((pause) => {
    timer.jobStarted();
    spare = bytes;
    timer.jobEnded();
    timer.restart();
    vi.advanceTimersByTime(1000 * pause);
    return spare === 0;
  });
}

test('an idle engine gives back more memory sooner, and keeps a little for ever', () => {
  expect(returnedAfter(2048 * MB, [1, 3])).toEqual([false, true]);
  expect(returnedAfter(128 * MB, [3, 7, 9])).toEqual([false, false, true]);
  expect(returnedAfter(16 * MB, [3600])).toEqual([false]);
});

test('an engine whose jobs come at intervals stays warm between them, until they stop', () => {
  expect(returnedAfter(2048 * MB, [10, 10, 12, 300, 3])).toEqual([true, false, false, true, true]);
});
