import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';

export const ROWCALL = new URL('../../dist/index.mjs', import.meta.url).href;
export const USER_CODE = new URL('user-code.mjs', import.meta.url).href;

const PATIENCE_MS = 60_000;

/** Runs an ES module in which `rowcall` is the package and `module` the URL of user-code.mjs. */
export function startScript(source, { flags = [], under = [] } = {}) {
  const script = `import * as rowcall from '${ROWCALL}'; const module = '${USER_CODE}'; ${source}`;
  const [command, ...args] = [...under, process.execPath, ...flags, '--input-type=module', '--eval', script];
  const child = spawn(command, args, { timeout: PATIENCE_MS, killSignal: 'SIGKILL' });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (data) => {
      output[name] += data;
    });
  }
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

export function runScript(source, options?) {
  return startScript(source, options).ended;
}

export async function until(condition) {
  for (const end = performance.now() + PATIENCE_MS; !(await condition()); await setTimeout(5)) {
    if (performance.now() > end) throw new Error(`Gave up waiting until ${condition}`);
  }
}

/** What `stats()` shows when no job has left anything. */
export const IDLE = { usedBytes: 0, spillFiles: 0, runningTasks: 0, queuedTasks: 0, runningJobs: 0, queuedJobs: 0 };
