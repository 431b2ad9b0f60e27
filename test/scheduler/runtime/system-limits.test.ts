import { describe, expect, test } from 'vitest';
import { runScript } from '../../support/processes.js';

const ulimit = (limit) => ['bash', '-c', `ulimit ${limit} && exec "$@"`, 'bash'];

/** Defines `lastPlace(engine, rows)`, which gives `rows` or else the error's code and message. */
const LAST_PLACE = `
  const { col, createEngine, max, rowNumber, Window } = rowcall;
  const lastPlace = (engine, rows) => engine.range(rows)
    .withColumn('place', rowNumber().over(Window.orderBy(col('id').desc())))
    .agg(max('place').alias('last'))
    .collect({ int64: 'number' })
    .then(([{ last }]) => last, (error) => error.code + ' ' + error.message);`;

async function outcomesOf(source, options?) {
  const { code, stdout, stderr } = await runScript(`${LAST_PLACE} ${source}`, options);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trim().split('\n');
}

describe.runIf(process.platform === 'linux')('under a limit', () => {
  test('on open files, fewer workers start, and they spill within it', async () => {
    const outcomes = await outcomesOf(
      `console.log(createEngine({ workers: 64, memoryLimit: '16GB' }).stats().workers);
       console.log(await lastPlace(createEngine({ workers: 64, memoryLimit: '1MB' }), 2e5));`,
      { under: ulimit('-n 64') },
    );
    expect(outcomes).toEqual(['4', '200000']);
  });

  const underAddressLimit = (flags) =>
    outcomesOf(
      `const engine = createEngine({ workers: 64 });
       console.log(await lastPlace(engine, 10));
       console.log(await engine.sql('SELECT 10 AS n').collect().then(([{ n }]) => n, (error) => error.code + ' ' + error.message));`,
      { under: ulimit('-v 8388608'), flags },
    );

  test('on address space, a job works or names the limit', async () => {
    // Newer versions of Node do without the trap handler by themselves.
    const outcome = expect.stringMatching(/^10$|^SYSTEM_LIMIT .*ulimit -v.*--disable-wasm-trap-handler/);
    expect(await underAddressLimit([])).toEqual([outcome, outcome]);
  });

  test('on address space, the flag that the error names makes jobs work', async () => {
    expect(await underAddressLimit(['--disable-wasm-trap-handler'])).toEqual(['10', '10']);
  });
});

describe('a passing shortage', () => {
  test('of open files is named, wherever it strikes, and a later job works', async () => {
    const outcomes = await outcomesOf(
      `const { openSync, closeSync } = await import('node:fs');
       const engine = createEngine({ workers: 2 });
       console.log('start');
       for (let free = 0, outcome; outcome !== 10 && free < 40; free++) {
         const held = [];
         try { for (;;) held.push(openSync('/dev/null')); } catch {}
         for (const fd of held.splice(0, free)) closeSync(fd);
         outcome = await lastPlace(engine, 10);
         for (const fd of held) closeSync(fd);
         console.log(outcome);
       }`,
      { under: ulimit('-n 200') },
    );
    expect(outcomes[1]).toMatch(/^SYSTEM_LIMIT /);
    for (const failure of outcomes.slice(1, -1)) expect(failure).toMatch(/too many open files.*ulimit -n/);
    expect(outcomes.at(-1)).toBe('10');
  });

  // The real limit counts all of a user's processes, and does not bind root, so Node's refusal is imitated.
  test('of threads is named if there is none, and otherwise those that there are do the work', async () => {
    const outcomes = await outcomesOf(
      `const { default: threads } = await import('node:worker_threads');
       let room = 0;
       threads.Worker = class extends threads.Worker {
         constructor(...args) {
           if (room-- <= 0) throw Object.assign(new Error('EAGAIN'), { code: 'ERR_WORKER_INIT_FAILED' });
           super(...args);
         }
       };
       const engine = createEngine({ workers: 3, memoryLimit: '1GB' });
       console.log(await lastPlace(engine, 10));
       room = 1;
       console.log(await lastPlace(engine, 1e6), room < 0);`,
    );
    expect(outcomes).toEqual([expect.stringMatching(/^SYSTEM_LIMIT .*threads.*ulimit -u/), '1000000 true']);
  });
});
