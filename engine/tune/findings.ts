import { cpus } from 'node:os';
import { usableCores } from '../../scheduler/runtime/cores.js';
import type { JobMetrics } from '../jobs/job.js';
import { project } from './projection.js';
import { nearest, recommend } from './recommend.js';
import type { TuneFindings, TuneSubject, TuneTask } from './result.js';
import type { Outcome } from './rounds.js';

/** What follows from the times. `partitions` is the default count, if counts were tried. */
export function findingsOf<Subject extends TuneSubject>(
  { measured, otherLoad }: Outcome<Subject>,
  partitions?: number,
): TuneFindings<Subject> {
  const cores = usableCores();
  const measurements = measured.map(({ subject, times }) => ({ ...subject, ...times }));
  const advice = recommend(measurements, { workers: cores, ...(partitions && { partitions }) }, otherLoad);
  const workers = Math.max(...measurements.map((each) => each.workers));
  const setting = nearest(measurements, { ...advice.recommendation, workers });
  const shown = measured.filter(
    ({ subject }) => subject.workers === workers && subject.partitions === setting.partitions,
  );
  return {
    machine: { processor: cpus()[0]?.model.trim() ?? 'unknown', cores, node: process.version },
    otherLoad,
    measurements,
    ...(advice as Pick<TuneFindings<Subject>, keyof typeof advice>),
    timelines: shown.map(({ subject, typical }) => ({ ...subject, tasks: tasksOf(typical.metrics) })),
    projections: (workers > 1 ? shown : []).map(({ subject, typical }) => ({
      method: subject.method,
      ...project(typical, workers),
    })),
  };
}

function tasksOf({ stages }: JobMetrics): TuneTask[] {
  const threads = [...new Set(stages.flatMap(({ timeline }) => timeline.map(({ thread }) => thread)))].sort(
    (a, b) => a - b,
  );
  return stages.flatMap(({ name, timeline }) =>
    timeline.map(({ thread, start, end }) => ({ stage: name, worker: threads.indexOf(thread), start, end })),
  );
}
