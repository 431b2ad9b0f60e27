import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tune, tuneJob } from 'rowcall';
import { expect, test } from 'vitest';
import { createEngine } from '../../../dist/engine/index.js';
import { verify } from '../../../dist/engine/tune/ids.js';
import { project } from '../../../dist/engine/tune/projection.js';
import { recommend } from '../../../dist/engine/tune/recommend.js';
import { errorOf, useFolder } from '../../support/engines.js';
import { useShell } from '../cli/shell.js';

const path = useFolder();
const shell = useShell();
const QUICK = { seconds: 1, workers: [1], partitions: [2], methods: ['zipWithIndex'] };

test('measures every method at every setting in turn, and shows the funnel on one worker', async () => {
  const progress = [];
  const onProgress = ({ method, partitions }) => progress.push(`${method} ${partitions}`);
  const result = await tune({ rows: 20_000, seconds: 1, workers: [2], partitions: [8, 1], onProgress });

  expect(result).toMatchObject({ rows: 20_000, sampled: false });
  const round = ['monotonic', 'zipWithIndex', 'funnel', 'parallel'].flatMap((name) => [`${name} 1`, `${name} 8`]);
  expect(result.measurements.map(({ method, partitions }) => `${method} ${partitions}`)).toEqual(round);
  expect(result.measurements.filter(({ median, rounds }) => !(median > 0 && rounds.length === 5))).toEqual([]);
  expect(progress).toEqual([1, 2, 3].flatMap(() => [...round, ...round.toReversed()]));
  const { tasks } = result.timelines.find(({ method }) => method === 'funnel');
  expect(tasks.filter(({ stage }) => stage.includes('funnel'))).toHaveLength(1);
});

test('a wrong id fails the measurement', async () => {
  const engine = createEngine({ workers: 1 });
  const input = engine.createDataFrame([{ key: 5 }, { key: 3 }]);
  const trial = { input, sample: { places: Uint32Array.of(1, 2) }, method: 'funnel', options: {} };
  await expect(verify(trial)).rejects.toThrow('row 0 the id 2 instead of 1');
  await engine.close();
});

const DEFAULTS = { workers: 2, partitions: 1 };

/** From rows of workers, partitions, and the times of three methods. `drift` is each round's slowness. */
function measurementsOf(times, drift = [1, 3, 1, 2, 1]) {
  return times.flatMap(([workers, partitions, ...medians]) =>
    ['zipWithIndex', 'funnel', 'parallel'].map((method, i) => {
      return { method, workers, partitions, rounds: drift.map((factor) => factor * medians[i]) };
    }),
  );
}

const CLEAR = measurementsOf([
  [1, 4, 10, 100, 200],
  [2, 1, 8, 100, 90],
  [2, 4, 5.1, 300, 60],
  [2, 16, 5, 100, 59],
]);

test('recommends the smallest setting that is about as fast as any, by the faster way to rank', () => {
  const recommendation = { workers: 2, partitions: 4, globalWindow: 'parallel' };
  expect(recommend(CLEAR, DEFAULTS, 0.01)).toEqual({ verdict: 'clear', recommendation });
});

test('recommends the defaults on a busy machine, and where a gain is small or does not hold in every round', () => {
  expect(recommend(CLEAR, DEFAULTS, 0.5)).toEqual({ verdict: 'busy', recommendation: DEFAULTS });
  const usual = measurementsOf([[2, 1, 8, 90, 90]]);
  for (const rival of [measurementsOf([[1, 4, 7.8, 88, 88]]), measurementsOf([[1, 4, 4, 45, 45]], [1, 3, 3, 2, 1])])
    expect(recommend([...rival, ...usual], DEFAULTS, 0)).toEqual({ verdict: 'noise', recommendation: DEFAULTS });
});

test('a projection is held back by the serial share, and then by the driver', () => {
  const task = { start: 10, end: 55 };
  const stages = [
    { tasks: 1, milliseconds: 6, timeline: [{ start: 0, end: 6 }] },
    { tasks: 2, milliseconds: 45, timeline: [task, task] },
  ];
  const { speedUps, ...shares } = project({ metrics: { milliseconds: 55, stages }, driverTime: 20 }, 2);
  expect(shares).toEqual({ serialShare: 0.1, driverShare: 0.2 });
  expect(speedUps.map(({ cores, speedUp }) => `${cores}: ${speedUp.toFixed(1)}`).join()).toBe(
    '4: 3.1,8: 4.7,16: 5.0,32: 5.0,64: 5.0',
  );
});

test("a user's job is timed with its files, and leaves none", async () => {
  const [input, output, spillDir, report] = ['in.csv', 'out.parquet', 'spill', 'job.html'].map((name) => path(name));
  writeFileSync(input, 'a\n2\n1\n');
  mkdirSync(spillDir);
  await using engine = createEngine();
  const plan = engine.read(input).orderBy('a').toJSON();
  const action = { type: 'write', path: output };
  const result = await tuneJob({ plan, action, workers: [2, 1], seconds: 1, spillDir, report });
  expect(result.measurements.map(({ workers }) => workers)).toEqual([1, 2]);
  expect(result.timelines[0].tasks.map(({ stage }) => stage)).toContain('write');
  expect([existsSync(output), readdirSync(spillDir)]).toEqual([false, []]);
  const page = readFileSync(report, 'utf8');
  expect(page).toMatch(/class="spread".*a projection, not a measurement/s);
  expect(page).not.toMatch(/NaN|undefined/);
  expect((await errorOf(() => tuneJob({ plan, sql: 'SELECT 1' }))).code).toBe('INVALID_ARGUMENT');
  expect((await errorOf(() => tuneJob({ sql: 'SELECT * FROM t', tables: { t: '-' } }))).message).toMatch(
    'standard input',
  );
});

test('the report is self-contained, and names stay text in it', async () => {
  const [input, report] = [path('<i>.csv'), path('report.html')];
  writeFileSync(input, '</title><script>x</script>,y\nb,1\na,2\n,3\n');
  const result = await tune({ ...QUICK, workers: [1, 2], methods: ['funnel'], input, report, rows: 2 });
  expect(result).toMatchObject({ rows: 2, sampled: true, orderBy: '</title><script>x</script>' });

  const page = readFileSync(report, 'utf8');
  expect(page.match(/<svg/g)).toHaveLength(4);
  expect(page).toContain('&#60;script&#62;');
  expect(page).not.toMatch(/<script|<i>|src=|href=|NaN|undefined/);
  expect((await errorOf(() => tune({ report }))).code).toBe('FILE_EXISTS');
});

test.for([
  [{ partitions: [] }, 'INVALID_ARGUMENT'],
  [{ methods: ['quick'] }, 'INVALID_ARGUMENT'],
  [{ worker: [1] }, 'INVALID_ARGUMENT'],
  [{ orderBy: 'missing' }, 'UNKNOWN_COLUMN'],
  [{ signal: AbortSignal.abort() }, 'CANCELLED'],
])('%j fails with %s', async ([options, code]) => {
  expect((await errorOf(() => tune({ ...QUICK, ...options }))).code).toBe(code);
});

test('the command prints a table with a recommendation, or JSON', async () => {
  const { rowcall, write } = shell();
  await using engine = createEngine();
  write('job.json', JSON.stringify({ plan: engine.range(9), action: { type: 'count' } }));
  const args = 'tune games.csv --order-by points --seconds 1 --workers 1 --partitions 2 --methods parallel';
  const [table, json] = await Promise.all([
    rowcall(args),
    rowcall('tune --job job.json --seconds 1 --workers 1 --json'),
  ]);
  expect(table.stdout).toMatch(
    /^6 rows of games\.csv.*\n +1 +2 +[\d.]+ ± ?\d+%\n\nRecommended: the defaults\n(No worker|The machine was busy)/s,
  );
  expect(JSON.parse(json.stdout)).toMatchObject({ measurements: [{ method: 'job', workers: 1 }], projections: [] });
});
