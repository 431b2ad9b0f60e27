import { type TuneOptions, tuneSettingsOf } from './options.js';
import type { TuneResult } from './result.js';

/** Times the ways to number over partition counts and worker counts, checks every id, and recommends a setting. */
export async function tune(options: TuneOptions = {}): Promise<TuneResult> {
  const settings = tuneSettingsOf(options);
  return (await import('./run.js')).runTune(settings);
}
