// The names of `key=value` folders. Every reader of them decodes `%2F` and the like, but Spark does so a byte at a
// time, so only ASCII may be written that way.
import { excerpt, RowcallError } from '../../core/errors.js';

export const NULL_NAME = '__HIVE_DEFAULT_PARTITION__';

/** The longest name that the usual file systems take. */
const MAX_NAME_BYTES = 255;
/** What has a meaning in a path or a glob, what Windows refuses, and what it would drop from the end of a name. */
const UNSAFE = /[^ -~\x80-\uffff]|["#%'*/:<=>?[\\\]^{|}]|[. ]$/g;
/** Text that some reader would take for a null. */
const LOOKS_NULL = new RegExp(`^(null|${NULL_NAME})$`, 'i');

/** One name, which is not hidden and leads nowhere else, whatever the column and the value hold. */
export function folderName(column: string, value: string | null): string {
  const key = escaped(column, column.startsWith('.'));
  const name = `${key}=${value === null ? NULL_NAME : escaped(value, LOOKS_NULL.test(value))}`;
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const message = `The value ${excerpt(value ?? '')} of "${column}" is too long for the name of a folder, which has at most ${MAX_NAME_BYTES} bytes. Partition by a shorter column.`;
  throw new RowcallError('UNSUPPORTED', message, { column });
}

function escaped(text: string, escapesFirst: boolean): string {
  return escapesFirst ? percent(text[0]) + escaped(text.slice(1), false) : text.replace(UNSAFE, percent);
}

function percent(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}
