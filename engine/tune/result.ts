// What tune() and tuneJob() give, and `rowcall tune --json` prints. Times are milliseconds.

export const TUNE_METHODS = ['monotonic', 'zipWithIndex', 'funnel', 'parallel'] as const;

/** `funnel` and `parallel` are the two ways to run a global `rowNumber()`. */
export type TuneMethod = (typeof TUNE_METHODS)[number];

export interface TuneSetting {
  readonly workers: number;
  readonly partitions: number;
}

/** One thing to time. A user's job has the method `job`, and the partitions that its plan gives it. */
export interface TuneSubject {
  readonly method: TuneMethod | 'job';
  readonly workers: number;
  readonly partitions?: number;
}

type MethodAtSetting = TuneSetting & { readonly method: TuneMethod };

export interface TuneTimes {
  readonly median: number;
  /** Half of the rounds were within this of the median. */
  readonly spread: number;
  /** Its time in each round. Every round times every setting, so times of one round can be compared. */
  readonly rounds: readonly number[];
  readonly runs: number;
}

export interface TuneMeasurement extends MethodAtSetting, TuneTimes {}

export interface TuneTask {
  readonly stage: string;
  /** From 0. */
  readonly worker: number;
  readonly start: number;
  readonly end: number;
}

/** Worked out from one run, and not measured. */
export interface TuneProjection {
  readonly method: TuneSubject['method'];
  /** Of the time that one worker would take: what no second worker can share, and what the driver's thread does. */
  readonly serialShare: number;
  readonly driverShare: number;
  /** Over one worker. */
  readonly speedUps: ReadonlyArray<{ readonly cores: number; readonly speedUp: number }>;
}

export interface TuneFindings<Subject extends TuneSubject = TuneSubject> {
  readonly machine: { readonly processor: string; readonly cores: number; readonly node: string };
  /** The share of the machine's CPU time that other processes took meanwhile. */
  readonly otherLoad: number;
  readonly measurements: ReadonlyArray<Subject & TuneTimes>;
  /** Unless it is `clear`, the recommended workers and partitions are the defaults. */
  readonly verdict: 'clear' | 'noise' | 'busy';
  /** `globalWindow` is absent unless one of its ways clearly beat the other. */
  readonly recommendation: Omit<Subject, 'method'> & { readonly globalWindow?: 'funnel' | 'parallel' };
  /** One run of each method, on the most workers and at the partition count nearest to the recommended one. */
  readonly timelines: ReadonlyArray<Subject & { readonly tasks: readonly TuneTask[] }>;
  /** From those runs. There are none if they had only one worker. */
  readonly projections: readonly TuneProjection[];
}

export interface TuneResult extends TuneFindings<MethodAtSetting> {
  /** Absent when the rows were generated. */
  readonly input?: string;
  readonly rows: number;
  /** Whether the input has more rows than those that were measured. */
  readonly sampled: boolean;
  readonly orderBy: string;
}

export interface TuneJobResult extends TuneFindings<{ readonly method: 'job'; readonly workers: number }> {
  /** Absent for a plan. */
  readonly sql?: string;
}

export function distinct<Item, Key extends keyof Item>(items: readonly Item[], key: Key): Item[Key][] {
  return [...new Set(items.map((item) => item[key]))];
}

/** The measurements that agree with everything in `wanted`. */
export function matching<Item extends object>(items: readonly Item[], wanted: NoInfer<Partial<Item>>): Item[] {
  const keys = Object.keys(wanted) as Array<keyof Item>;
  return items.filter((item) => keys.every((key) => item[key] === wanted[key]));
}

export function medianOf(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}
