import { createEngine, type Engine } from '../../api/engine.js';
import { ENGINE_OPTIONS } from '../../jobs/engine-options.js';
import type { JobOptions } from '../../jobs/job-options.js';
import { type Flags, optionsFrom } from './flags.js';
import { interruptibly } from './interrupt.js';
import { counted, drawProgress, say, warnOnce } from './terminal.js';

/** Runs a command's work on a new engine. Its jobs pass `options` on, for progress, warnings and Ctrl-C. */
export function withEngine<Result>(
  flags: Flags,
  work: (engine: Engine, options: JobOptions) => Promise<Result>,
): Promise<Result> {
  return interruptibly(async (signal) => {
    const engine = createEngine(optionsFrom(ENGINE_OPTIONS, flags));
    const onProgress: JobOptions['onProgress'] = ({ stage, completedTasks, tasks, rows }) =>
      drawProgress(completedTasks, tasks, rows > 0 ? `${stage}, ${counted(rows, 'row')}` : stage);
    try {
      return await work(engine, { signal, onWarning: warnOnce, onProgress: flags.quiet ? undefined : onProgress });
    } finally {
      await engine.close({ cancel: true });
    }
  });
}

/** The one line that ends a command. */
export function sayDone(flags: Flags, done: string): void {
  if (!flags.quiet) say(`${done} in ${(performance.now() / 1000).toFixed(1)} s.`);
}
