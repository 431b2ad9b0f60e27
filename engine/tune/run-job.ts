import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { TemporaryFolder } from '../../scheduler/runtime/memory/temporary-folder.js';
import { fileError } from '../../workers/core/errors.js';
import type { Engine } from '../api/engine.js';
import type { JobAction, JobRequest } from '../api/request.js';
import type { JobMetrics } from '../jobs/job.js';
import { withEngines } from './engines.js';
import { findingsOf } from './findings.js';
import type { TuneJobSettings } from './options.js';
import { reportWriter } from './report.js';
import type { TuneJobResult } from './result.js';
import { type Timer, timeInRounds } from './rounds.js';

export async function runTuneJob(settings: TuneJobSettings): Promise<TuneJobResult> {
  const { memoryLimit, spillDir, allowModules, signal, onWarning, onProgress } = settings;
  const writeReport = await reportWriter(settings);
  const folder = folderIn(spillDir);
  const action = redirected(settings, folder.path);
  const tidy = async (): Promise<void> => {
    if (action.type === 'write') await rm(String(action.path), { recursive: true, force: true });
  };
  const subjects = settings.workers.map((workers) => ({ method: 'job' as const, workers }));

  const outcome = await withEngines({ memoryLimit, spillDir, allowModules }, (engineFor) => {
    const run = async (engine: Engine): Promise<JobMetrics> => {
      const job = engine.submit({ plan: planOn(engine, settings), action, signal, onWarning });
      await job.result;
      return job.metrics;
    };
    const visit = ({ workers }: { workers: number }, time: Timer): Promise<void> =>
      time(() => run(engineFor({ workers })), tidy);
    return timeInRounds<(typeof subjects)[0]>({ subjects, visit, leastTime: settings.seconds * 1000, onProgress });
  }).finally(() => folder.remove());

  const result = { sql: settings.sql, ...findingsOf(outcome) };
  await writeReport(result);
  return result;
}

function folderIn(parent: string): TemporaryFolder {
  try {
    return new TemporaryFolder(parent, 'rowcall-spill');
  } catch (thrown) {
    throw fileError(thrown, 'write', parent);
  }
}

function planOn(engine: Engine, { plan, sql, tables, read }: TuneJobSettings): JobRequest['plan'] {
  if (sql === undefined) return plan as JobRequest['plan'];
  const frames = Object.entries(tables).map(([name, path]) => [name, engine.read(path, read)]);
  return engine.sql(sql, { tables: Object.fromEntries(frames) });
}

/** The job runs many times, so it writes to `folder` and never to its own path. The name still decides the format. */
function redirected({ action }: TuneJobSettings, folder: string): JobAction {
  if (action.type !== 'write') return action;
  const path = String(action.path);
  const name = ['-', '/dev/stdout'].includes(path) ? '.csv' : basename(path);
  return { ...action, path: join(folder, `result-${name}${path.endsWith('/') ? '/' : ''}`) };
}
