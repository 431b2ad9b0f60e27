// Judges a file that is not UTF-8 and does not say what it is. Windows-1252 is the only code page that is ever guessed.

import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import type { Task } from '../../columns/task.js';
import { excerpt, RowcallError } from '../../core/errors.js';
import { type ByteSource, readBytes, readInto } from '../bytes/byte-source.js';
import { validUtf8Length, WESTERN, wholeCharacters } from './encodings.js';
import { piecesOf, positionOf } from './lines.js';
import { CODE_PAGES, notInEncoding, REPLACEMENT } from './transcode.js';

const EVIDENCE_BYTES = 64 * 1024;
const WORDS_TO_JUDGE = 2000;
/** A Western file may well have a few foreign names. */
const MOST_ODD_SHARE = 0.1;

/** In text that was read as Latin-1, where a character is a byte. */
const WORD_BEYOND_ASCII = /[\x80-\xff](?<=([a-z]{0,40}).)[a-z\x80-\xff]*/gi;
/** A capital or ß before a closing quote is UTF-8 by chance. */
const CHANCE_UTF8 = /^[a-z]*[\xc6-\xdf][\x80-\xbf][a-z]*$/i;

/** The letters that French, German, Spanish and Catalan, Portuguese, Italian and the Nordic languages add to ASCII. */
const ALPHABETS = ['àâæçéèêëîïôœùûüÿ', 'äöüßé', 'áéíóúñüàèòçïªº', 'áâãàçéêíóôõúüªº', 'àèéìòù', 'åäöæøé'];
const WESTERN_WORDS = ALPHABETS.map((letters) => new RegExp(`^[a-z${letters}]+$`, 'i'));
/** Signs that may touch a letter, and those that may not: £ and ³ are letters in the code pages of central Europe. */
const SIGNS = /[\u00a0‘’‚“”„–—…«»°´®™©·•€¿¡]|(?<!\p{L})[£¥§±×÷½¼¾¢µ‰](?!\p{L}{3})|(?<=^[cdkm]?m)[²³]/gu;

interface Word {
  readonly bytes: Buffer;
  readonly offset: number;
}

/** Other code pages come out as runs of accents, as signs inside words, or as letters that no one language has. */
function readsAsWestern({ bytes }: Word): boolean {
  const text = iconv.decode(bytes, WESTERN);
  const isWestern = (part: string): boolean => WESTERN_WORDS.some((pattern) => pattern.test(part));
  const parts = text.split(SIGNS).filter(Boolean);
  return parts.every((part) => isWestern(part) && !/[^a-z]{3}|^[^a-z]{2}$/i.test(part)) && !/[^a-z]{4}/i.test(text);
}

/** If the file reads well as Windows-1252, a word that shows so. Otherwise it throws: any guess could garble it. */
export function westernExample(file: ByteSource, task: Task): string {
  const words = new Map<string, Word>();
  let start = 0;
  for (const piece of piecesOf(file, 0, file.size)) {
    task.throwIfCancelled();
    for (const { 0: rest, 1: stem, index } of piece.toString('latin1').matchAll(WORD_BEYOND_ASCII)) {
      const text = stem + rest;
      if (words.has(text)) continue;
      const word = { bytes: Buffer.from(text, 'latin1'), offset: start + index };
      if (isUtf8(word.bytes) && !CHANCE_UTF8.test(text)) throw mixedEncodings(file, word);
      if (words.size < WORDS_TO_JUDGE) words.set(text, word);
    }
    start += piece.length;
  }
  const all = [...words.values()];
  const odd = all.filter((word) => !readsAsWestern(word));
  if (odd.length > MOST_ODD_SHARE * all.length) throw unknownEncoding(file, odd[0]);
  return iconv.decode((odd[0] ?? all[0])?.bytes ?? Buffer.alloc(0), WESTERN);
}

/** A word in a two-byte code page can be UTF-8 by chance, but most of the words after it are then not. */
function mixedEncodings(file: ByteSource, word: Word): RowcallError {
  const text = readBytes(file, word.offset, EVIDENCE_BYTES).toString();
  const isMostlyInvalid = 2 * text.split(REPLACEMENT).length > text.split(/[\u0080-\uffff]/).length + 2;
  return isMostlyInvalid ? unknownEncoding(file, word) : notInEncoding(file, firstInvalidByte(file), 'UTF-8');
}

function unknownEncoding(file: ByteSource, { bytes, offset }: Word): RowcallError {
  const { line } = positionOf(file, offset);
  const readings = CODE_PAGES.map((page) => [iconv.decode(bytes.subarray(0, 24), page), page])
    .filter(([text]) => !text.includes(REPLACEMENT))
    .map(([text, page]) => `${excerpt(text)} in ${page}`);
  const hint = readings.length > 0 ? ` A word there is ${readings.join(', ')}.` : '';
  const message = `${file.name}, line ${line}: the text is not UTF-8. Name its encoding with the encoding option (--encoding).${hint}`;
  return new RowcallError('AMBIGUOUS_FILE', message, { file: file.name, line });
}

function firstInvalidByte(file: ByteSource): number {
  const room = readBytes(file, 0, EVIDENCE_BYTES);
  for (let offset = 0; ; ) {
    const bytes = readInto(file, offset, room.subarray(0, file.size - offset));
    const whole = offset + bytes.length < file.size ? wholeCharacters(bytes) : bytes;
    const valid = validUtf8Length(whole);
    offset += valid;
    if (valid < whole.length || offset === file.size) return offset;
  }
}
