// Copies a file in another encoding as UTF-8.
import { appendFileSync } from 'node:fs';
import iconv from 'iconv-lite';
import { RowcallError } from '../errors.js';
import { spillError } from '../memory/extent.js';
import type { Task } from '../task.js';
import { readsAsWestern, validUtf8Length, WESTERN, wholeCharacters } from './encodings.js';
import { excerpt, piecesOf, placeOf, readBytes, readInto, type TextFile } from './file-bytes.js';

const REPLACEMENT = '\ufffd';
const EVIDENCE_BYTES = 64 * 1024;
const CODE_PAGES = ['windows-1252', 'windows-1250', 'windows-1251', 'shift_jis', 'gbk'];

/** Writes to the empty file at `target`, and gives its size. Bytes that mean nothing in `encoding` are an error. */
export function transcode(file: TextFile, encoding: string, target: string, task: Task): number {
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
    if (damagedAt >= 0 || isCutShort) throw notInEncoding({ name: file.name, path: target, size }, size, encoding);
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

export function notInEncoding(file: TextFile, offset: number, encoding: string): RowcallError {
  const place = placeOf(file, offset);
  const message =
    `${file.name}, line ${place.line}: character ${place.position} is not valid ${encoding}. ` +
    'Correct it, or name the right encoding with the encoding option (--encoding).';
  return new RowcallError('MALFORMED_FILE', message, { file: file.name, ...place });
}

/**
 * For a file that is not UTF-8 and does not say what it is. If it reads well as Windows-1252 throughout, this gives a
 * word that shows so. Otherwise it throws: any guess could garble the text.
 */
export function westernExample(file: TextFile, task: Task): string {
  let example: string | undefined;
  let offset = 0;
  for (const piece of piecesOf(file, 0, file.size)) {
    task.throwIfCancelled();
    for (const { 0: run, index } of piece.toString('latin1').matchAll(/(?<![a-z])[a-z]*[\x80-\xff][a-z\x80-\xff]*/gi)) {
      const word = iconv.decode(Buffer.from(run, 'latin1'), WESTERN);
      if (!readsAsWestern(word) || isUtf8Word(run)) throw unknownEncoding(file, offset + index, run);
      example ??= word;
    }
    offset += piece.length;
  }
  return example ?? '';
}

function isUtf8Word(run: string): boolean {
  return validUtf8Length(Buffer.from(run, 'latin1')) === run.length;
}

function unknownEncoding(file: TextFile, offset: number, run: string): RowcallError {
  if (isUtf8Word(run) && !isMostlyInvalid(file, offset)) return notInEncoding(file, firstInvalidByte(file), 'UTF-8');
  const { line } = placeOf(file, offset);
  const bytes = Buffer.from(run.slice(0, 24), 'latin1');
  const readings = CODE_PAGES.map((page) => [iconv.decode(bytes, page), page])
    .filter(([text]) => !text.includes(REPLACEMENT))
    .map(([text, page]) => `${excerpt(text)} in ${page}`);
  const hint = readings.length > 0 ? ` A word there is ${readings.join(', ')}.` : '';
  const message = `${file.name}, line ${line}: the text is not UTF-8, and does not say what it is.${hint} Name its encoding with the encoding option (--encoding).`;
  return new RowcallError('AMBIGUOUS_FILE', message, { file: file.name, line });
}

/** A word in a two-byte code page can be UTF-8 by chance. */
function isMostlyInvalid(file: TextFile, offset: number): boolean {
  const text = readBytes(file, offset, EVIDENCE_BYTES).toString();
  return 2 * text.split(REPLACEMENT).length > text.split(/[\u0080-\uffff]/).length + 2;
}

function firstInvalidByte(file: TextFile): number {
  const room = readBytes(file, 0, EVIDENCE_BYTES);
  for (let offset = 0; ; ) {
    const bytes = readInto(file, offset, room.subarray(0, file.size - offset));
    const whole = offset + bytes.length < file.size ? wholeCharacters(bytes) : bytes;
    const valid = validUtf8Length(whole);
    offset += valid;
    if (valid < whole.length || offset === file.size) return offset;
  }
}
