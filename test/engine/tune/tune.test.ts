import { readFileSync, writeFileSync } from 'node:fs';
import { tune } from 'rowcall';
import { expect, test } from 'vitest';
import { createEngine } from '../../../dist/engine/index.js';
import { measure } from '../../../dist/engine/tune/measure.js';
import { recommend } from '../../../dist/engine/tune/recommend.js';
import { errorOf, useFolder } from '../../support/engines.js';
import { useShell } from '../cli/shell.js';

const path = useFolder();
const shell = useShell();
const QUICK = { seconds: 1, workers: [1], partitions: [2], methods: ['zipWithIndex'] };

test('measures every method at every setting, and shows the funnel on one worker', async () => {
  const progress = [];
  const onProgress = ({ completed, total }) => progress.push(`${completed}/${total}`);
  const result = await tune({ rows: 20_000, seconds: 1, workers: [2], partitions: [8, 1], onProgress });

  expect(result).toMatchObject({ rows: 20_000, sampled: false, recommendation: { workers: 2 } });
  expect(result.measurements.map(({ method, partitions }) => `${method} ${partitions}`)).toEqual(
    ['monotonic', 'zipWithIndex', 'funnel', 'parallel'].flatMap((method) => [`${method} 1`, `${method} 8`]),
  );
  expect(result.measurements.filter(({ median, runs }) => !(median > 0 && runs >= 3))).toEqual([]);
  expect(progress).toEqual(Array.from({ length: 8 }, (_, i) => `${i}/8`));
  const { tasks } = result.timelines.find(({ method }) => method === 'funnel');
  expect(tasks.filter(({ stage }) => stage.includes('funnel'))).toHaveLength(1);
});

test('a wrong id fails the measurement', async () => {
  const engine = createEngine({ workers: 1 });
  const input = engine.createDataFrame([{ key: 5 }, { key: 3 }]);
  const trial = { input, sample: { places: Uint32Array.of(1, 2) }, method: 'funnel', leastTime: 0, options: {} };
  await expect(measure(trial)).rejects.toThrow('row 0 the id 2 instead of 1');
  await engine.close();
});

test('recommends the smallest setting that is about as fast as any, by the faster way to rank', () => {
  const times = [
    [1, 4, 10, 100, 200],
    [2, 1, 8, 100, 90],
    [2, 4, 5.1, 300, 60],
    [2, 16, 5, 100, 59],
  ];
  const measurements = times.flatMap(([workers, partitions, ...medians]) =>
    ['zipWithIndex', 'funnel', 'parallel'].map((method, i) => ({ method, workers, partitions, median: medians[i] })),
  );
  expect(recommend(measurements)).toEqual({ workers: 2, partitions: 4, globalWindow: 'parallel' });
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
  const { rowcall } = shell();
  const args = 'tune games.csv --order-by points --seconds 1 --workers 1 --partitions 2 --methods parallel';
  const [table, json] = await Promise.all([rowcall(args), rowcall(`${args} --json`)]);
  expect(table.stdout).toMatch(
    /^6 rows of games\.csv.*\n +1 +2 +[\d.]+ ± ?\d+% +<\n\nRecommended: --workers 1 --partitions 2\n$/s,
  );
  expect(JSON.parse(json.stdout)).toMatchObject({ rows: 6, orderBy: 'points', measurements: [{ method: 'parallel' }] });
});
