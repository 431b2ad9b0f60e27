import { messageOf, RowcallError, shortageError } from '../../core/errors.js';

/** For a library's failure to unpack a file, which unless it is a shortage means that the file is damaged. */
export function notWhole(file: string, kind: string, thrown: unknown, problem = messageOf(thrown)): RowcallError {
  if (thrown instanceof RowcallError) return thrown;
  const message = `${file} is not a whole ${kind} file: ${problem.replace(/\.$/, '')}. Fetch or pack it again.`;
  return shortageError(thrown) ?? new RowcallError('MALFORMED_FILE', message, { file, cause: thrown });
}
