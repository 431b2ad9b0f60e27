import { createEngine, type Engine } from '../../api/engine.js';
import type { JobOptions } from '../../jobs/job-options.js';
import { type EngineFlags, engineOptionsOf } from './flags.js';
import { interruptibly } from './interrupt.js';
import { counted, drawProgress, say, warnOnce } from './terminal.js';

/** Runs a command's work on a new engine. Its jobs pass `options` on, for progress, warnings and Ctrl-C. */
export function withEngine<Result>(
  flags: EngineFlags,
  work: (engine: Engine, options: JobOptions) => Promise<Result>,
): Promise<Result> {
  return interruptibly(async (signal) => {
    const engine = createEngine(engineOptionsOf(flags));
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
export function summarise(flags: EngineFlags, done: string): void {
  if (!flags.quiet) say(`${done} in ${(performance.now() / 1000).toFixed(1)} s.`);
}
