import { inspect, types } from 'node:util';
import { explainShortage } from './shortage.js';

/** Stable across releases: programs may branch on these. docs/errors.md says what each one means. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_PLAN'
  | 'UNKNOWN_COLUMN'
  | 'AMBIGUOUS_COLUMN'
  | 'DUPLICATE_COLUMN'
  | 'TYPE_MISMATCH'
  | 'SCHEMA_MISMATCH'
  | 'INVALID_WINDOW'
  | 'INVALID_CAST'
  | 'OVERFLOW'
  | 'DIVIDE_BY_ZERO'
  | 'LENGTH_MISMATCH'
  | 'TOO_MANY_ROWS'
  | 'UNSUPPORTED'
  | 'FILE_NOT_FOUND'
  | 'FILE_EXISTS'
  | 'FILE_CHANGED'
  | 'MALFORMED_FILE'
  | 'AMBIGUOUS_FILE'
  | 'IO_ERROR'
  | 'DISK_FULL'
  | 'NOT_ALLOWED'
  | 'OUT_OF_MEMORY'
  | 'SPILL_FAILED'
  | 'SYSTEM_LIMIT'
  | 'ENGINE_CLOSED'
  | 'UNPERSISTED'
  | 'QUEUE_FULL'
  | 'CANCELLED'
  | 'TIMEOUT'
  | 'WORKER_DIED'
  | 'USER_CODE_FAILED'
  | 'KEY_MAP_DAMAGED'
  | 'UNKNOWN_KEY'
  | 'SEQUENCE_DAMAGED'
  | 'SEQUENCE_CONFLICT'
  | 'BATCH_CONFLICT'
  | 'SQL_SYNTAX'
  | 'SPARK_UNREACHABLE'
  | 'SPARK_ERROR'
  | 'INTERNAL';

/** What an error is about, for programs. The message says the same for people. */
export interface Culprit {
  readonly column?: string;
  readonly file?: string;
  /** 1-based line in `file`, or in SQL text. */
  readonly line?: number;
  /** 1-based character within `line`. */
  readonly position?: number;
  readonly partition?: number;
  /** Spark's error class, when Spark raised the error. */
  readonly errorClass?: string;
}

export interface RowcallError extends Culprit {}

/** Every failure that Rowcall reports. The message names the culprit and the remedy. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the merged members are optional, and assigned below
export class RowcallError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, { cause, ...culprit }: Culprit & { cause?: unknown } = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    Object.assign(this, culprit);
  }
}
RowcallError.prototype.name = 'RowcallError';

/** An error as plain data. Structured cloning would drop its class and its code. */
export interface ErrorData extends Culprit {
  readonly code: ErrorCode;
  readonly message: string;
  readonly cause?: Error;
}

/** Under Jest our code runs in a realm of its own, where the errors that Node throws are not `instanceof Error`. */
export function isError(thrown: unknown): thrown is Error {
  return thrown instanceof Error || types.isNativeError(thrown);
}

export function messageOf(thrown: unknown): string {
  return isError(thrown) ? thrown.message : String(thrown);
}

/** The error for a failure that comes from one of the system's limits, or `undefined` for any other. */
export function shortageError(thrown: unknown): RowcallError | undefined {
  const shortage = explainShortage(messageOf(thrown));
  if (shortage === undefined) return undefined;
  return new RowcallError('SYSTEM_LIMIT', `Rowcall met a limit of the system: ${shortage}`, { cause: thrown });
}

/** Anything that is not a shortage, or a `RowcallError` already, is a fault of ours, and is labelled so. */
export function asRowcallError(thrown: unknown): RowcallError {
  if (thrown instanceof RowcallError) return thrown;
  const message = `Internal error: ${messageOf(thrown)}. This is a fault in Rowcall.`;
  return shortageError(thrown) ?? new RowcallError('INTERNAL', message, { cause: thrown });
}

export function errorToData(thrown: unknown): ErrorData {
  const error = asRowcallError(thrown);
  const cause = isError(error.cause) ? cloneableError(error.cause) : undefined;
  return { ...error, message: error.message, cause };
}

export function errorFromData({ code, message, ...rest }: ErrorData): RowcallError {
  return new RowcallError(code, message, rest);
}

/** A foreign error may have a `cause` that cannot cross threads. */
function cloneableError({ message, stack }: Error): Error {
  return Object.assign(new Error(message), { stack });
}

/** The `code` of an error from the operating system, such as `ENOENT`. */
export function systemCode(thrown: unknown): string | undefined {
  return isError(thrown) && 'syscall' in thrown && 'code' in thrown ? String(thrown.code) : undefined;
}

/** Names the file and the cause of a failed file operation. `doing` completes "Cannot ... FILE". */
export function fileError(thrown: unknown, doing: string, file: string): RowcallError {
  const code = systemCode(thrown);
  if (code === undefined) return asRowcallError(thrown);
  const fail = (errorCode: ErrorCode, reason: string): RowcallError =>
    new RowcallError(errorCode, `Cannot ${doing} ${file}: ${reason}`, { file, cause: thrown });
  switch (code) {
    case 'ENOENT':
      return fail('FILE_NOT_FOUND', 'no such file or folder. Check the path.');
    case 'ENOSPC':
    case 'EDQUOT':
    case 'EFBIG':
      return fail('DISK_FULL', 'the disk or the quota is full. Free some space, or choose another place.');
    case 'EACCES':
    case 'EPERM':
      return fail('IO_ERROR', 'permission denied.');
    default:
      return fail('IO_ERROR', explainShortage(messageOf(thrown)) ?? `${messageOf(thrown)}.`);
  }
}

/** The start of a text, in quotes and with its control characters escaped, for a message. */
export function excerpt(text: string): string {
  const MOST = 60;
  return JSON.stringify(text.length > MOST ? `${text.slice(0, MOST).toWellFormed()}...` : text);
}

/** A value, for a message. A buffer or an object of a class, such as a request, may hold secrets, and is only named. */
export function describeValue(value: unknown, limits = { depth: 0, maxStringLength: 60 }): string {
  if (typeof value === 'object' && value !== null && !Array.isArray(value) && !types.isDate(value)) {
    const kind: unknown = Object.getPrototypeOf(value)?.constructor?.name;
    if (kind && kind !== 'Object') return `an instance of ${kind}`;
  }
  return inspect(value, { ...limits, maxArrayLength: 5, breakLength: Infinity, customInspect: false });
}

/** User code may throw anything, even what `String()` refuses. */
export function describeThrown(thrown: unknown): string {
  return types.isNativeError(thrown) ? `${thrown.name}: ${thrown.message}` : inspect(thrown, { depth: 1 });
}

/** A place in a text. Both count from 1, and the position is in characters. */
export interface TextPosition {
  readonly line: number;
  readonly position: number;
}
