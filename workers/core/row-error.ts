import { type ErrorCode, RowcallError } from './errors.js';

const ROW_CODES: ReadonlySet<ErrorCode> = new Set([
  'DIVIDE_BY_ZERO',
  'OVERFLOW',
  'INVALID_CAST',
  'TOO_MANY_ROWS',
  // A LIKE pattern that comes from a column.
  'INVALID_ARGUMENT',
  // A udf's result, or a value in a JSON file, that is not of the declared type.
  'TYPE_MISMATCH',
  'MALFORMED_FILE',
  'USER_CODE_FAILED',
]);

/** Whether one bad row may have caused an error, so that the same work on other rows may succeed. */
export function isRowError(thrown: unknown): thrown is RowcallError {
  return thrown instanceof RowcallError && ROW_CODES.has(thrown.code);
}

/** The result of `work`. If a bad row fails it, the result of `instead`, which should need fewer rows. */
export async function onRowError<Result>(
  work: Promise<Result>,
  instead: (error: RowcallError) => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await work;
  } catch (thrown) {
    if (!isRowError(thrown)) throw thrown;
    return instead(thrown);
  }
}

/** The same for work that does not wait. */
export function unlessRowError<Result>(work: () => Result, instead: () => Result): Result {
  try {
    return work();
  } catch (thrown) {
    if (!isRowError(thrown)) throw thrown;
    return instead();
  }
}
