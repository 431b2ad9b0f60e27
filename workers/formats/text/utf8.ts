import { isUtf8 } from 'node:buffer';
import type { Task } from '../../columns/task.js';
import { type ByteSource, readBytes } from '../bytes/byte-source.js';
import type { Guess } from './code-page.js';
import { markedEncoding, UTF8, unmarkedUtf16, wholeCharacters } from './encodings.js';

const HEAD_BYTES = 64 * 1024;

export interface AsUtf8 {
  /** Where the text starts, after any byte-order mark. */
  readonly start: number;
  /** Whether UTF-8 made from it needs a mark, for the program that saved it to read that rightly. */
  readonly byteOrderMark: boolean;
  /** UTF-8 was only assumed, because the file starts so. */
  readonly assumed: boolean;
}

export interface Detected {
  /** Unset if the text is in some code page that is yet to be guessed. */
  readonly encoding?: string;
  /** Set if the file can be read as it is. */
  readonly asUtf8?: AsUtf8;
}

/** Goes by the start of the file alone. A byte-order mark outranks the encoding that is `given`. */
export function detectEncoding({ file, given }: { file: ByteSource; given?: string }): Detected {
  const head = readBytes(file, 0, HEAD_BYTES);
  const isPlain = (): boolean => isUtf8(head.length < file.size ? wholeCharacters(head) : head);
  const mark = markedEncoding(head);
  const encoding = mark?.encoding ?? given ?? unmarkedUtf16(head) ?? (isPlain() ? UTF8 : undefined);
  if (!/^utf.?8$/i.test(encoding ?? '')) return { encoding };
  const assumed = mark === undefined && given === undefined;
  return { encoding, asUtf8: { start: mark?.markBytes ?? 0, byteOrderMark: mark !== undefined, assumed } };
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
