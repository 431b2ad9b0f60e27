// Gives the readers of text formats UTF-8, whatever a file was saved in.

import { excerpt } from '../../../workers/core/errors.js';
import type { ByteSource } from '../../../workers/formats/bytes/byte-source.js';
import { UTF8 } from '../../../workers/formats/text/encodings.js';
import { textCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';

export interface Utf8File extends ByteSource {
  /** Where the text starts, after any byte-order mark. */
  readonly start: number;
  /** Whether UTF-8 made from it needs a mark, for the program that saved it to read that rightly. */
  readonly byteOrderMark: boolean;
  /** UTF-8 was only assumed, because the file starts so. */
  readonly assumed: boolean;
}

/**
 * The files themselves where they are UTF-8, and temporary copies where not. A byte-order mark outranks `encoding`.
 * Only a file's start is checked: a reader that meets a byte that is not UTF-8 calls `recoverEncoding`.
 */
export async function toUtf8(
  files: readonly ByteSource[],
  encoding: string | undefined,
  job: JobContext,
): Promise<Utf8File[]> {
  const calls = files.map((file) => textCalls.detectEncoding({ file }));
  const weights = calls.map(() => 1 / 64);
  const detected = await job.runStage({ name: 'detect encoding', toDriver: 'encodings', calls, weights });
  const texts: Utf8File[] = [];
  for (const [i, file] of files.entries()) {
    const { markBytes } = detected[i];
    const actual = markBytes > 0 ? detected[i].encoding : (encoding ?? detected[i].encoding);
    const assumed = markBytes === 0 && encoding === undefined;
    const isUtf8 = actual === UTF8 || /^utf.?8$/i.test(actual ?? '');
    texts.push(
      isUtf8 ? { ...file, start: markBytes, byteOrderMark: markBytes > 0, assumed } : await copy(file, actual, job),
    );
  }
  return texts;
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
