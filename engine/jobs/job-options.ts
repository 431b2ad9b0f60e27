import { callbackOf, satisfying, TEXT } from '../../workers/core/option-types.js';
import { checkOptions, type OptionsOf, option } from '../../workers/core/options.js';

export interface Progress {
  readonly stage: string;
  readonly completedTasks: number;
  readonly tasks: number;
  /** Handled so far in this stage. */
  readonly rows: number;
}

/** A longer timer would fire at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export const MILLISECONDS = satisfying<number>(
  `a number of milliseconds from 0 to ${MAX_TIMEOUT_MS}`,
  (value) => typeof value === 'number' && value >= 0 && value <= MAX_TIMEOUT_MS,
);

/** What every action, and `submit`, takes. They act on this side, and so mean the same with the `spark` option. */
export const JOB_OPTIONS = {
  /** A label for diagnostics: the name of the method that made the job, unless given. */
  name: option(TEXT),
  /** Jobs with a higher one get workers first. 0 unless given. */
  priority: option(satisfying<number>('a number', Number.isFinite)),
  signal: option(
    satisfying<AbortSignal>('an AbortSignal', (value) => typeof Object(value).addEventListener === 'function'),
  ),
  /** Milliseconds, counted from submission. */
  timeout: option(MILLISECONDS),
  onProgress: option(callbackOf<Progress>()),
  /** Told of what was skipped or renamed in a file. Without it, that goes to `process.emitWarning`. */
  onWarning: option(callbackOf<string>()),
};

export interface JobOptions extends OptionsOf<typeof JOB_OPTIONS> {}

/** Checks the job's options among `options`. Those of `method` itself are named in `others`, and left to it. */
export function jobOptions(method: string, options: JobOptions = {}, others?: readonly string[]): JobOptions {
  const checked = checkOptions(`${method}()`, JOB_OPTIONS, options, { others });
  return { ...checked, name: checked.name ?? method };
}

/** Parts the job's options from the rest, for a method that leaves the rest to be checked where they are used. */
export function splitOptions<Rest extends object>(method: string, options: JobOptions & Rest): [JobOptions, Rest] {
  const rest = Object.fromEntries(Object.entries(options ?? {}).filter(([name]) => !Object.hasOwn(JOB_OPTIONS, name)));
  return [jobOptions(method, options, Object.keys(rest)), rest as Rest];
}
