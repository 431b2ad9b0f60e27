import { RowcallError } from './errors.js';

/** The error for what the local engine can do and a cluster cannot. */
export function refusal(what: string, remedy = 'Run this job without the spark option'): RowcallError {
  return new RowcallError('UNSUPPORTED', `${what} cannot run on Spark. ${remedy}.`);
}
