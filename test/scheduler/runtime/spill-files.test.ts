import { existsSync, mkdirSync, readdirSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, createEngine, lit } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder } from '../../support/engines.ts';
import { IDLE, runScript, startScript, until } from '../../support/processes.ts';

const path = useFolder();
const spillDir = path('made', 'when needed');
const engine = useEngine({ memoryLimit: '256KB', spillDir });
const sorted = (on) => on.range(50_000).orderBy(col('id').desc());
const entriesOf = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
const spillFiles = () => entriesOf(spillDir).filter((entry) => statSync(entry).isFile());
const isPosix = process.platform !== 'win32';

test('data that fits touches no disk', async () => {
  const job = engine.submit({ plan: engine.range(100).orderBy('id'), action: { type: 'collect' } });
  await job.result;
  expect([job.metrics.spilledBytes, existsSync(spillDir)]).toEqual([0, false]);
});

test('rows from the caller count among the bytes spilled', async () => {
  const plan = engine.createDataFrame(Array.from({ length: 50_000 }, (_, i) => ({ x: i + 0.5 })));
  const job = engine.submit({ plan, action: { type: 'arrow' } });
  await job.result;
  expect(job.metrics.spilledBytes).toBeGreaterThanOrEqual(8 * 50_000 - 256 * 1024);
});

describe('spill files', () => {
  test('are private, and go with the cache that needed them', async () => {
    const cached = await sorted(engine).cache();
    const [[folder], files] = [entriesOf(spillDir), spillFiles()];
    expect(files).toHaveLength(engine.stats().spillFiles);
    if (isPosix) expect([folder, files[0]].map((entry) => statSync(entry).mode & 0o777)).toEqual([0o700, 0o600]);
    await cached.unpersist();
    expect(entriesOf(spillDir)).toEqual([]);
  });

  test.each(['succeeded', 'failed', 'cancelled'])('are gone when a job has %s', async (state) => {
    const plan = sorted(engine).select(lit(1).div(col('id').minus(state === 'failed' ? 5 : -1)));
    const job = engine.submit({ plan, action: { type: 'arrow' } });
    if (state === 'cancelled') job.on('progress', () => job.metrics.spilledBytes > 0 && job.cancel());
    await job.result.catch(() => {});
    expect([job.state, job.metrics.spilledBytes > 0, entriesOf(spillDir)]).toEqual([state, true, []]);
  });

  test('that have been cut short give an error, never wrong rows', async () => {
    const cached = await sorted(engine).cache();
    for (const file of spillFiles()) truncateSync(file, 8);
    expect((await errorOf(() => cached.collect())).code).toBe('SPILL_FAILED');
    await cached.unpersist();
  });

  const caching = (folder) =>
    `await rowcall.createEngine({ workers: 1, memoryLimit: '256KB', spillDir: ${JSON.stringify(folder)} }).range(1e5).cache();`;

  test('go when their process ends without closing its engine', async () => {
    expect((await runScript(caching(path('unclosed')))).code).toBe(0);
    expect(entriesOf(path('unclosed'))).toEqual([]);
  });

  test('of a killed process are cleared by a later engine, which spares those of a live one', async () => {
    const shared = path('shared');
    mkdirSync(join(shared, 'rowcall-spill-notes'), { recursive: true });
    const { child, output, ended } = startScript(
      `${caching(shared)} console.log('ready'); setInterval(() => {}, 1000);`,
    );
    await until(() => output.stdout !== '');
    const before = entriesOf(shared);
    await createEngine({ spillDir: shared }).close();
    child.kill('SIGKILL');
    await ended;
    expect([before.length > 2, entriesOf(shared)]).toEqual([true, before]);
    await createEngine({ spillDir: shared }).close();
    expect(readdirSync(shared)).toEqual(['rowcall-spill-notes']);
  });
});

describe('when there is no room', () => {
  test('an unwritable spillDir fails only the jobs that need it, and leaves their target alone', async () => {
    writeFileSync(path('file'), '');
    const stuck = createEngine({ workers: 2, memoryLimit: '256KB', spillDir: path('file', 'below') });
    const error = await errorOf(() => sorted(stuck).write(path('never.csv')));
    expect(error).toMatchObject({ code: 'SPILL_FAILED', message: expect.stringMatching(/below.*spillDir/) });
    expect([existsSync(path('never.csv')), await stuck.range(1).collect()]).toEqual([false, [{ id: 0n }]]);
    expect(stuck.stats()).toMatchObject(IDLE);
    await stuck.close();
  });

  test.skipIf(!isPosix)('a full disk fails the job, and the host lives', async () => {
    writeFileSync(path('target.csv'), 'old');
    const { stdout } = await runScript(
      `const engine = rowcall.createEngine({ workers: 1, memoryLimit: '256KB', spillDir: ${JSON.stringify(path('full'))} });
       const target = ${JSON.stringify(path('target.csv'))};
       const error = await engine.range(1e5).orderBy('id').write(target, { overwrite: true }).catch((error) => error);
       console.log(error.code, /spillDir/.test(error.message), (await engine.range(3).collect()).length, engine.stats().spillFiles);`,
      { under: ['sh', '-c', 'ulimit -f 2; exec "$@"', 'sh'] },
    );
    expect(stdout).toBe('DISK_FULL true 3 0\n');
    expect([statSync(path('target.csv')).size, entriesOf(path('full'))]).toEqual([3, []]);
  });

  test('a budget too small for one batch is refused', async () => {
    expect((await errorOf(() => createEngine({ memoryLimit: 1000 }))).code).toBe('OUT_OF_MEMORY');
  });
});
