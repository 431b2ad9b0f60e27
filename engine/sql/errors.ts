import { type Culprit, type ErrorCode, RowcallError, type TextPosition } from '../../workers/core/errors.js';

export function sqlError(
  code: ErrorCode,
  message: string,
  at: TextPosition | undefined,
  culprit: Culprit = {},
): RowcallError {
  if (at === undefined) return new RowcallError(code, message, culprit);
  const { line, position } = at;
  return new RowcallError(code, `SQL line ${line}, column ${position}: ${message}`, { ...culprit, line, position });
}

export function unsupported(
  construct: string,
  at: TextPosition | undefined,
  remedy = 'See docs/sql.md.',
): RowcallError {
  return sqlError('UNSUPPORTED', `${construct} is not supported. ${remedy}`, at);
}

/** Runs a check that knows nothing of SQL, and adds the place to its error. */
export function locating<Result>(at: TextPosition | undefined, check: () => Result): Result {
  try {
    return check();
  } catch (thrown) {
    throw thrown instanceof RowcallError
      ? sqlError(thrown.code, thrown.message, at, { column: thrown.column })
      : thrown;
  }
}
