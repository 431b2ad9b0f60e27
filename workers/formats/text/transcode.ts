// Copies a file in another encoding as UTF-8.

import { appendFileSync } from 'node:fs';
import iconv from 'iconv-lite';
import { spillError } from '../../columns/memory/extent.js';
import type { Task } from '../../columns/task.js';
import { RowcallError } from '../../core/errors.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { piecesOf, positionOf } from './lines.js';

export const REPLACEMENT = '\ufffd';
export const CODE_PAGES = ['windows-1252', 'windows-1250', 'windows-1251', 'shift_jis', 'gbk'];

/** Writes to the empty file at `target`, and gives its size. Bytes that mean nothing in `encoding` are an error. */
export function transcode(file: ByteSource, encoding: string, target: string, task: Task): number {
  if (!iconv.encodingExists(encoding) || /^(hex|base64)$/i.test(encoding)) {
    const message = `There is no encoding "${encoding}". Some common ones: utf-8, utf-16le, ${CODE_PAGES.join(', ')}.`;
    throw new RowcallError('INVALID_ARGUMENT', message);
  }
  const decoder = iconv.getDecoder(encoding);
  const unitBytes = /^(utf.?16|ucs.?2)/i.test(encoding) ? 2 : /^(utf.?32|ucs.?4)/i.test(encoding) ? 4 : 1;
  // Only Unicode can hold the replacement character itself. Anywhere else it stands for a byte that has no meaning.
  const damage = unitBytes > 1 ? /\p{Surrogate}/u : new RegExp(REPLACEMENT);
  let size = 0;
  const append = (text: string, isCutShort = false): void => {
    const damagedAt = text.search(damage);
    const bytes = Buffer.from(damagedAt < 0 ? text : text.slice(0, damagedAt));
    try {
      appendFileSync(target, bytes);
    } catch (thrown) {
      throw spillError(thrown, target);
    }
    size += bytes.length;
    if (damagedAt >= 0 || isCutShort) throw notInEncoding({ ...file, home: target, size }, size, encoding);
  };

  let heldBack = '';
  for (const piece of piecesOf(file, 0, file.size)) {
    task.throwIfCancelled();
    const text = heldBack + decoder.write(Buffer.from(piece));
    heldBack = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    append(text.slice(0, text.length - heldBack.length));
  }
  append(heldBack + (decoder.end() ?? ''), file.size % unitBytes !== 0);
  return size;
}

export function notInEncoding(file: ByteSource, offset: number, encoding: string): RowcallError {
  const place = positionOf(file, offset);
  const message =
    `${file.name}, line ${place.line}: character ${place.position} is not valid ${encoding}. ` +
    'Correct it, or name the right encoding with the encoding option (--encoding).';
  return new RowcallError('MALFORMED_FILE', message, { file: file.name, ...place });
}
