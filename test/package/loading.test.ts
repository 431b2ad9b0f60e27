import { createRequire } from 'node:module';
import * as rowcall from 'rowcall';
import { expect, test } from 'vitest';
import { runScript } from '../support/processes.js';

const module = new URL('fixtures/loading-udfs.cjs', import.meta.url).href;
const LABELS = new URL('fixtures/label.mjs', import.meta.url).href;
const FEW_DESCRIPTORS = ['bash', '-c', 'ulimit -n 200 && exec "$@"', 'bash'];

test('require() and import give the same objects', () => {
  const required = createRequire(import.meta.url)('../..');
  expect(Object.keys(required).sort()).toEqual(Object.keys(rowcall).sort());
  for (const [name, value] of Object.entries(rowcall)) expect(required[name], name).toBe(value);
});

test('a worker refuses to load its own code twice, and gives no wrong rows', async () => {
  await using engine = rowcall.createEngine({ workers: 1 });
  const forget = rowcall.udf({ module, export: 'forgetModules', returns: 'int64' });
  await engine.range(1).select(forget('id')).collect();
  const sorted = engine.createDataFrame([{ a: 2 }, { a: 1 }]).orderBy('a');
  await expect(sorted.collect()).rejects.toThrow(/loaded twice in one worker/);
});

test('code that failed to load for want of a file descriptor loads for a later job', async () => {
  const { stdout, stderr } = await runScript(
    `const { openSync, closeSync, mkdtempSync, rmSync } = await import('node:fs');
    const folder = mkdtempSync((await import('node:os')).tmpdir() + '/rowcall-loading-');
    const engine = rowcall.createEngine({ workers: 1 });
    const table = engine.createDataFrame([{ a: 2 }, { a: 1 }]);
    const saved = (name, options) => table.write(folder + name, { overwrite: true, ...options })
      .then(() => engine.read(folder + name).collect());
    const jobs = {
      first: () => table.filter(rowcall.col('a').gt(1)).collect(),
      window: () => table.select(rowcall.rowNumber().over(rowcall.Window.orderBy('a')).alias('a')).collect(),
      sql: () => engine.sql('SELECT max(a) AS a FROM t', { tables: { t: table } }).collect(),
      udf: () => table.select(rowcall.udf({ module: '${LABELS}', export: 'label', returns: 'string' })('a').alias('a')).collect(),
      parquet: () => saved('/t.parquet'),
      zstd: () => saved('/t.arrow', { compression: 'zstd' }),
      // This is last because a failed import() closes its files late, which would free one for the next job.
      arrow: async () => [...(await table.toArrow()).getChild('a')],
    };
    const results = {};
    for (const [name, job] of Object.entries(jobs)) {
      // With one more descriptor free each time, the job fails at one load after another.
      let failures = 0;
      for (let free = 0; !results[name] && free < 40; free++) {
        const held = [];
        try { for (;;) held.push(openSync('/dev/null')); } catch {}
        for (const fd of held.splice(0, free)) closeSync(fd);
        await job().then((rows) => { results[name] = { failed: failures > 0, rows }; }, () => failures++);
        for (const fd of held) closeSync(fd);
      }
    }
    await engine.close();
    rmSync(folder, { recursive: true });
    console.log(JSON.stringify(results, (_, value) => (typeof value === 'bigint' ? Number(value) : value)));`,
    { under: FEW_DESCRIPTORS },
  );
  const recovered = (rows) => ({ failed: true, rows });
  const both = [{ a: 2 }, { a: 1 }];
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({
    first: recovered([{ a: 2 }]),
    sql: recovered([{ a: 2 }]),
    arrow: recovered([2, 1]),
    window: recovered(both),
    udf: recovered([{ a: '#2' }, { a: '#1' }]),
    parquet: recovered(both),
    zstd: recovered(both),
  });
});
