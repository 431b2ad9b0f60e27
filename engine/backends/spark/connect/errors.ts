import { type ServiceError, status } from '@grpc/grpc-js';
import { type ErrorCode, RowcallError } from '../../../../workers/core/errors.js';
import { decode, errorMessages } from './protocol.js';
import type { Endpoint } from './url.js';

/** Our code for each of Spark's error classes that means the same. The first match counts. */
const CODES: ReadonlyArray<readonly [RegExp, ErrorCode]> = [
  [/^(DIVIDE|REMAINDER)_BY_ZERO/, 'DIVIDE_BY_ZERO'],
  // An error that our plans raise themselves is a value out of range, unless its message names another class.
  [/OVERFLOW|^NUMERIC_VALUE_OUT_OF_RANGE|^NUMERIC_OUT_OF_SUPPORTED_RANGE|^USER_RAISED_EXCEPTION/, 'OVERFLOW'],
  [/^CAST_INVALID_INPUT|^CANNOT_PARSE_TIMESTAMP|^INVALID_UTF8_STRING/, 'INVALID_CAST'],
  [/^INVALID_(FORMAT\.ESC|INDEX_OF_ZERO|REGEXP_REPLACE|PARAMETER_VALUE\.(PATTERN|REGEX))/, 'INVALID_ARGUMENT'],
  [/^INVALID_ARRAY_INDEX/, 'INVALID_ARGUMENT'],
  [/^DATETIME_FIELD_OUT_OF_BOUNDS|^INVALID_TIMEZONE/, 'INVALID_ARGUMENT'],
  [/^SCALAR_SUBQUERY_TOO_MANY_ROWS/, 'TOO_MANY_ROWS'],
  [/^PATH_NOT_FOUND/, 'FILE_NOT_FOUND'],
  [/^PATH_ALREADY_EXISTS/, 'FILE_EXISTS'],
  [/^FAILED_READ_FILE\.FILE_NOT_EXIST/, 'FILE_CHANGED'],
  [/^CANNOT_MERGE_|^FAILED_READ_FILE\.PARQUET_COLUMN_DATA_TYPE_MISMATCH/, 'SCHEMA_MISMATCH'],
  [/^MALFORMED_|CANNOT_READ_FILE_FOOTER/, 'MALFORMED_FILE'],
  [/^PARQUET_TYPE_(ILLEGAL|NOT_SUPPORTED)|^UNSUPPORTED_DATA_TYPE/, 'UNSUPPORTED'],
];

const RAISED = 'USER_RAISED_EXCEPTION';
const MAX_CAUSE_LENGTH = 500;

interface Status {
  readonly details: ReadonlyArray<{ readonly typeUrl: string; readonly value: Uint8Array }>;
}

function detailsOf(error: ServiceError): Status['details'] {
  const [bytes] = error.metadata?.get('grpc-status-details-bin') ?? [];
  return bytes instanceof Uint8Array ? decode<Status>('Status', bytes, errorMessages).details : [];
}

function infoOf(error: ServiceError): { errorClass?: string; errorId?: string } {
  const info = detailsOf(error).find(({ typeUrl }) => typeUrl.endsWith('/google.rpc.ErrorInfo'));
  return info ? decode<{ metadata: object }>('ErrorInfo', info.value, errorMessages).metadata : {};
}

export function errorClassOf(error: ServiceError): string | undefined {
  const errorClass = infoOf(error).errorClass || classIn(error.details);
  return (errorClass === RAISED && classIn(error.details.replace(`[${RAISED}]`, ''))) || errorClass;
}

function classIn(message: string): string | undefined {
  return /\[([A-Z][A-Z\d_.]+)\]/.exec(message)?.[1];
}

function codeFor(errorClass = ''): ErrorCode | undefined {
  return CODES.find(([pattern]) => pattern.test(errorClass))?.[1];
}

/** Whether the same call may yet succeed: the cases that Spark's own clients retry, and a stream that was reset. */
export function isTransient(error: ServiceError): boolean {
  return (
    error.code === status.UNAVAILABLE ||
    /INVALID_CURSOR\.DISCONNECTED|^Received RST_STREAM|^Call cancelled$/.test(error.details) ||
    detailsOf(error).some(({ typeUrl }) => typeUrl.endsWith('/google.rpc.RetryInfo'))
  );
}

export function unreachable({ address, tls }: Endpoint, reason: string): RowcallError {
  const expects = tls ? 'with TLS and a certificate that Node trusts' : 'without TLS (or add /;use_ssl=true)';
  return new RowcallError(
    'SPARK_UNREACHABLE',
    `Cannot reach Spark at ${address}: ${reason}. Check that a Spark Connect server listens there, ${expects}.`,
  );
}

/** A server or a proxy may echo the token, so it is blanked out, and the original error is not kept as the cause. */
function printable(message: string, { token }: Endpoint): string {
  return (token ? message.replaceAll(token, '***') : message).split(/\n\s+at /)[0].trim();
}

/** For an error that we have no code for, the id under which the server keeps its causes. */
export const errorIds = new WeakMap<object, string>();

export function sparkError(error: ServiceError, endpoint: Endpoint): RowcallError {
  const { address } = endpoint;
  const details = printable(error.details, endpoint);
  if (error.code === status.UNAVAILABLE)
    return unreachable(endpoint, details.replace(/\.?( Resolution note:.*)?$/s, ''));
  if (error.code === status.UNAUTHENTICATED || error.code === status.PERMISSION_DENIED)
    return new RowcallError('NOT_ALLOWED', `Spark at ${address} refused access: ${details} (check the URL's token).`);

  const errorClass = errorClassOf(error);
  const code = codeFor(errorClass);
  // Spark's remedies name its own functions and settings, which a user of Rowcall cannot reach.
  const message = code ? details.replace(/ (Use `|If necessary set|SQLSTATE).*/s, '') : details;
  const failure = new RowcallError(
    code ?? 'SPARK_ERROR',
    `Spark at ${address} failed: ${message}`,
    errorClass ? { errorClass } : {},
  );
  const { errorId } = infoOf(error);
  if (code === undefined && errorId) errorIds.set(failure, errorId);
  return failure;
}

/** Spark often says only that a task or a file failed. `causes` are the messages below that, outermost first. */
export function withCauses(error: RowcallError, causes: readonly string[], endpoint: Endpoint): RowcallError {
  const root = printable(causes.at(-1) ?? '', endpoint).slice(0, MAX_CAUSE_LENGTH);
  if (error.message.includes(root)) return error;
  const code = causes.map((cause) => codeFor(classIn(cause))).find(Boolean) ?? error.code;
  return new RowcallError(code, `${error.message}\nCaused by: ${root}`, { errorClass: error.errorClass });
}
