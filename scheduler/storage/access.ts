import type { BigIntStats } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { fileError, systemCode } from '../../workers/core/errors.js';
import { mapAtOnce } from '../runtime/at-once.js';

/** Enough to keep Node's file threads busy, and far below any limit on open files. */
const FILES_AT_ONCE = 16;

/** The signal for work that is past cancelling. */
export const TO_THE_END = new AbortController().signal;

/** For `catch`: rethrows a failure of the operating system as one that names the file. */
export function failsTo(doing: 'read' | 'write', name: string): (thrown: unknown) => never {
  return (thrown) => {
    throw fileError(thrown, doing, name);
  };
}

/** Undefined if nothing is there. Links are followed. */
export function statIfThere(path: string): Promise<BigIntStats | undefined> {
  return stat(path, { bigint: true }).catch((thrown: unknown) =>
    ['ENOENT', 'ENOTDIR'].includes(systemCode(thrown) ?? '') ? undefined : Promise.reject(thrown),
  );
}

/** For `catch`. Any other failure, such as a shortage of descriptors, must not pass for an empty folder. */
export function noneIfMissing(thrown: unknown): never[] {
  if (systemCode(thrown) === 'ENOENT') return [];
  throw thrown;
}

/** At most `length` bytes from the start of a regular file. */
export async function readStart(path: string, length: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/** Does `work` for a few files at a time. It fails as the first of them in order does, once none is still at work. */
export function mapFiles<Item, Result>(
  items: readonly Item[],
  signal: AbortSignal,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  return mapAtOnce(items, FILES_AT_ONCE, (item) => work(item).finally(() => signal.throwIfAborted()));
}
