// What tune() gives, and `rowcall tune --json` prints. Times are milliseconds.

export const TUNE_METHODS = ['monotonic', 'zipWithIndex', 'funnel', 'parallel'] as const;

/** `funnel` and `parallel` are the two ways to run a global `rowNumber()`. */
export type TuneMethod = (typeof TUNE_METHODS)[number];

export interface TuneSetting {
  readonly workers: number;
  readonly partitions: number;
}

export interface TuneMeasurement extends TuneSetting {
  readonly method: TuneMethod;
  readonly median: number;
  /** Half of the runs were within this of the median. */
  readonly spread: number;
  readonly runs: number;
}

export interface TuneTask {
  readonly stage: string;
  /** From 0. */
  readonly worker: number;
  readonly start: number;
  readonly end: number;
}

export interface TuneTimeline extends TuneSetting {
  readonly method: TuneMethod;
  readonly tasks: readonly TuneTask[];
}

export interface TuneResult {
  /** Absent when the rows were generated. */
  readonly input?: string;
  readonly rows: number;
  /** Whether the input has more rows than those that were measured. */
  readonly sampled: boolean;
  readonly orderBy: string;
  readonly machine: { readonly processor: string; readonly cores: number; readonly node: string };
  readonly measurements: readonly TuneMeasurement[];
  /** `globalWindow` is absent unless both of its ways were measured. */
  readonly recommendation: TuneSetting & { readonly globalWindow?: 'funnel' | 'parallel' };
  /** One run of each method, on the most workers and the recommended partitions. */
  readonly timelines: readonly TuneTimeline[];
}

export function distinct<Item, Key extends keyof Item>(items: readonly Item[], key: Key): Item[Key][] {
  return [...new Set(items.map((item) => item[key]))];
}

/** The measurements that agree with everything in `wanted`. */
export function matching<Item extends object>(items: readonly Item[], wanted: Partial<Item>): Item[] {
  const keys = Object.keys(wanted) as Array<keyof Item>;
  return items.filter((item) => keys.every((key) => item[key] === wanted[key]));
}
