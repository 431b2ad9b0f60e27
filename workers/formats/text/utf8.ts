import { isUtf8 } from 'node:buffer';
import type { Task } from '../../columns/task.js';
import { type ByteSource, readBytes } from '../bytes/byte-source.js';
import type { Guess } from './code-page.js';
import { markedEncoding, UTF8, unmarkedUtf16, wholeCharacters } from './encodings.js';

const HEAD_BYTES = 64 * 1024;

export interface Detected {
  /** Unset if the text is not Unicode, and so in some code page. */
  readonly encoding?: string;
  /** The length of its byte-order mark, or 0. */
  readonly markBytes: number;
}

/** Goes by the start of the file alone. */
export function detectEncoding({ file }: { file: ByteSource }): Detected {
  const head = readBytes(file, 0, HEAD_BYTES);
  const isPlain = (): boolean => isUtf8(head.length < file.size ? wholeCharacters(head) : head);
  return markedEncoding(head) ?? { encoding: unmarkedUtf16(head) ?? (isPlain() ? UTF8 : undefined), markBytes: 0 };
}

export interface Transcoded {
  readonly size: number;
  /** Set if the encoding was not given. */
  readonly guess?: Guess;
}

export async function copyAsUtf8(
  { file, encoding, target }: { file: ByteSource; encoding?: string; target: string },
  task: Task,
): Promise<Transcoded> {
  const { transcode } = await import('./transcode.js');
  if (encoding !== undefined) return { size: transcode(file, encoding, target, task) };
  const guess = (await import('./code-page.js')).guessCodePage(file, task);
  return { size: transcode(file, guess.encoding, target, task), guess };
}

/** Throws the error for a byte that is not UTF-8. */
export async function refuseByte({ file, offset }: { file: ByteSource; offset: number }): Promise<never> {
  throw (await import('./transcode.js')).notInEncoding(file, offset, 'UTF-8');
}
