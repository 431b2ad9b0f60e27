// Whatever is measured runs in a process of its own, so that no library inherits another's heap, threads or peak.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { judge } from './judge.mjs';

export const THREADS = 2;

/** Calls an export of a module, named from this folder, in a new process. */
export async function inNewProcess(module, name, argument, env = {}, execArgv = process.execArgv) {
  const child = fork(new URL('child.mjs', import.meta.url), [module, name, JSON.stringify(argument)], {
    env: { ...process.env, ...env },
    execArgv,
    stdio: ['ignore', 2, 2, 'ipc'],
  });
  let result;
  child.on('message', (message) => {
    result = message;
  });
  const [code, signal] = await once(child, 'close');
  if (code !== 0) throw new Error(`${name}() of ${module} ended with ${signal ?? `exit code ${code}`}`);
  return result;
}

export async function inTemporaryFolder(run) {
  const folder = mkdtempSync(join(tmpdir(), 'rowcall-bench-'));
  try {
    return await run(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Times one contestant on one workload, and has the answer judged. Resolves to `{ median, peakBytes }`. */
export function runTrial({ threads = THREADS, nodeFlags, ...settings }) {
  return inTemporaryFolder(async (folder) => {
    const { contestant, workload } = settings;
    const trial = { ...settings, threads, folder, output: join(folder, `numbered.${workload.format}`) };
    const env = {
      POLARS_MAX_THREADS: String(threads),
      // Arquero keeps its columns on the JS heap.
      ...(contestant === 'arquero' && { NODE_OPTIONS: '--max-old-space-size=8192' }),
    };
    const { digest, ...figures } = await inNewProcess(
      `./contestants/${contestant}.mjs`,
      'compete',
      trial,
      env,
      nodeFlags,
    );
    await judge(trial, digest);
    console.error(`  ${workload.title}: ${contestant} ${figures.median.toFixed(1)} ms`);
    return figures;
  });
}
