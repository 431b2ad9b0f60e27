/** When and where one task ran. Times are milliseconds since its job began. */
export interface TaskMetrics {
  readonly thread: number;
  readonly start: number;
  readonly end: number;
  readonly rows: number;
}

export interface StageMetrics {
  readonly name: string;
  /** What the tasks send back to the driver. Rows never do. */
  readonly toDriver: string;
  readonly tasks: number;
  completedTasks: number;
  rows: number;
  /** Written to slabs, in memory or on disk. */
  bytes: number;
  spilledBytes: number;
  milliseconds: number;
  /** The longest task's time over the mean: 1 when the work was even. */
  skew: number;
  retries: number;
  readonly timeline: TaskMetrics[];
}

/** Told of each stage's start, of each of its tasks' ends, and of its end. */
export type StageObserver = (event: 'start' | 'task' | 'end', stage: StageMetrics) => void;

export function newStageMetrics(name: string, toDriver: string, tasks: number): StageMetrics {
  const counters = { completedTasks: 0, rows: 0, bytes: 0, spilledBytes: 0, milliseconds: 0, skew: 1, retries: 0 };
  return { name, toDriver, tasks, ...counters, timeline: [] };
}

export function skewOf(timeline: readonly TaskMetrics[]): number {
  const total = timeline.reduce((sum, task) => sum + task.end - task.start, 0);
  const longest = timeline.reduce((most, task) => Math.max(most, task.end - task.start), 0);
  return total > 0 ? (longest * timeline.length) / total : 1;
}
