import { type TuneJobOptions, type TuneOptions, tuneJobSettingsOf, tuneSettingsOf } from './options.js';
import type { TuneJobResult, TuneResult } from './result.js';

/** Times the ways to number over partition counts and worker counts, checks every id, and recommends a setting. */
export async function tune(options: TuneOptions = {}): Promise<TuneResult> {
  const settings = tuneSettingsOf(options);
  return (await import('./run.js')).runTune(settings);
}

/** Times a plan or a query from end to end over worker counts, and recommends one. Its output goes to a temporary folder. */
export async function tuneJob(options: TuneJobOptions): Promise<TuneJobResult> {
  const settings = tuneJobSettingsOf(options);
  return (await import('./run-job.js')).runTuneJob(settings);
}
