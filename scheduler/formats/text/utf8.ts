// Gives the readers of text formats UTF-8, whatever a file was saved in.

import { excerpt } from '../../../workers/core/errors.js';
import type { ByteSource } from '../../../workers/formats/bytes/byte-source.js';
import type { AsUtf8, Detected } from '../../../workers/formats/text/utf8.js';
import { textCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';

export interface Utf8File extends ByteSource, AsUtf8 {}

/**
 * The files themselves where they are UTF-8, and temporary copies where not.
 * Only a file's start is checked: a reader that meets a byte that is not UTF-8 calls `recoverEncoding`.
 */
export async function toUtf8(
  files: readonly ByteSource[],
  encoding: string | undefined,
  job: JobContext,
): Promise<Utf8File[]> {
  const calls = files.map((file) => textCalls.detectEncoding({ file, given: encoding }));
  const weights = calls.map(() => 1 / 64);
  const detected = await job.runStage({ name: 'detect encoding', toDriver: 'encodings', calls, weights });
  const texts: Utf8File[] = [];
  for (const [i, file] of files.entries()) texts.push(await utf8Of(file, detected[i], job));
  return texts;
}

/** The same for one file, whose encoding a worker has detected. */
export async function utf8Of(file: ByteSource, { encoding, asUtf8 }: Detected, job: JobContext): Promise<Utf8File> {
  return asUtf8 ? { ...file, ...asUtf8 } : copy(file, encoding, job);
}

/** For a file whose byte at `offset` is not UTF-8: a copy from the code page that it is in, or else an error. */
export function recoverEncoding(file: Utf8File, offset: number, job: JobContext): Promise<Utf8File> {
  if (file.assumed) return copy(file, undefined, job);
  return job.runCall('locate', 'an error', textCalls.refuseByte({ file, offset }));
}

async function copy(file: ByteSource, encoding: string | undefined, job: JobContext): Promise<Utf8File> {
  const path = job.temporaryFile();
  const call = textCalls.copyAsUtf8({ file, encoding, target: path });
  const { size, guess } = await job.runCall('decode', 'a size', call);
  if (guess !== undefined) {
    job.warn(
      `${file.name} is not UTF-8, and was read as ${guess.encoding}. If ${excerpt(guess.example)} is wrong, set encoding (--encoding).`,
    );
  }
  return { ...file, home: path, size, start: 0, byteOrderMark: true, assumed: false };
}
