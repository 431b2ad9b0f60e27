import { invalid, knownOptions, optional, text } from '../api/arguments.js';
import type { Progress } from './job.js';

/** What every action, and `submit`, takes. */
export interface JobOptions {
  /** A label for diagnostics: the name of the method that made the job, unless given. */
  readonly name?: string;
  /** Jobs with a higher one get workers first. 0 unless given. */
  readonly priority?: number;
  readonly signal?: AbortSignal;
  /** Milliseconds, counted from submission. */
  readonly timeout?: number;
  readonly onProgress?: (progress: Progress) => void;
  /** Told of what was skipped or renamed in a file. Without it, that goes to `process.emitWarning`. */
  readonly onWarning?: (message: string) => void;
}

const NAMES = ['name', 'priority', 'signal', 'timeout', 'onProgress', 'onWarning'];
/** A longer timer would fire at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** Checks the job's options among `options`. Those of `method` itself are named in `others`, and left to it. */
export function jobOptions(method: string, options: JobOptions = {}, others: readonly string[] = []): JobOptions {
  const { name, priority, signal, timeout, onProgress, onWarning } = knownOptions(`${method}()`, options, [
    ...others,
    ...NAMES,
  ]);
  if (priority !== undefined && !Number.isFinite(priority)) throw invalid('priority', 'a number', priority);
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw invalid('signal', 'an AbortSignal', signal);
  return {
    name: text('name', name ?? method),
    priority,
    signal,
    timeout: optional(timeout, milliseconds),
    onProgress: optional(onProgress, () => callback('onProgress', onProgress)),
    onWarning: optional(onWarning, () => callback('onWarning', onWarning)),
  };
}

/** Parts the job's options from the rest, for a method that leaves the rest to be checked where they are used. */
export function splitOptions<Rest extends object>(method: string, options: JobOptions & Rest): [JobOptions, Rest] {
  const rest = Object.entries(options ?? {}).filter(([name]) => !NAMES.includes(name));
  const others = rest.map(([name]) => name);
  return [jobOptions(method, options, others), Object.fromEntries(rest) as Rest];
}

export function milliseconds(timeout: unknown): number {
  if (typeof timeout === 'number' && timeout >= 0 && timeout <= MAX_TIMEOUT_MS) return timeout;
  throw invalid('timeout', `a number of milliseconds from 0 to ${MAX_TIMEOUT_MS}`, timeout);
}

export function callback<Callback>(what: string, value: Callback): Callback {
  if (typeof value === 'function') return value;
  throw invalid(what, 'a function', value);
}

export function flag(what: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(what, 'true or false', value);
}
