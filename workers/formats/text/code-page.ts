// Judges a file that is not UTF-8 and does not say what it is.

import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { withScratch } from '../../columns/memory/scratch.js';
import type { Task } from '../../columns/task.js';
import { excerpt, RowcallError } from '../../core/errors.js';
import { type ByteSource, readBytes, readInto } from '../bytes/byte-source.js';
import { type Candidate, rankCodePages, sureCodePage } from './detect-code-page.js';
import { validUtf8Length, WESTERN, wholeCharacters } from './encodings.js';
import { positionOf } from './lines.js';
import { CODE_PAGES, notInEncoding, REPLACEMENT } from './transcode.js';

const EVIDENCE_BYTES = 64 * 1024;
const WORDS_TO_JUDGE = 2000;
/** A Western file may well have a few foreign names. */
const MOST_ODD_SHARE = 0.1;
/** In a script of its own, a short word is UTF-8 by chance about this often. */
const MOST_UTF8_SHARE = 0.2;
/** Words that read well as Western may be Slovene or Turkish, but it takes this lead to say so. */
const LEAD_OVER_WESTERN = 2;
const READINGS_TO_SHOW = 5;

/** In text that was read as Latin-1, where a character is a byte. The second byte of a pair may look like a sign. */
const WORD_BEYOND_ASCII = /[\x80-\xff](?<=([a-z]{0,40}).)(?:[a-z\x80-\xff]|(?<=[\x80-\xff])[@[-`{-~]){0,200}/gi;
/** A capital or ß before a closing quote is UTF-8 by chance. */
const CHANCE_UTF8 = /^[a-z]*[\xc6-\xdf][\x80-\xbf][a-z]*$/i;

/** The letters that French, German, Spanish and Catalan, Portuguese, Italian and the Nordic languages add to ASCII. */
const ALPHABETS = ['àâæçéèêëîïôœùûüÿ', 'äöüßé', 'áéíóúñüàèòçïªº', 'áâãàçéêíóôõúüªº', 'àèéìòù', 'åäöæøé'];
const WESTERN_WORDS = ALPHABETS.map((letters) => new RegExp(`^[a-z${letters}]+$`, 'i'));
/** Signs that may touch a letter, and those that may not: £ and ³ are letters in the code pages of central Europe. */
const SIGNS = /[\u00a0‘’‚“”„–—…«»°´®™©·•€¿¡]|(?<!\p{L})[£¥§±×÷½¼¾¢µ‰](?!\p{L}{3})|(?<=^[cdkm]?m)[²³]/gu;

export interface Guess {
  readonly encoding: string;
  /** A word as that reads it. */
  readonly example: string;
}

interface Word {
  readonly bytes: Buffer;
  readonly offset: number;
}

/** Other code pages come out as runs of accents, as signs inside words, or as letters that no one language has. */
function readsAsWestern({ bytes }: Word): boolean {
  const text = iconv.decode(bytes, WESTERN);
  const isWestern = (part: string): boolean => WESTERN_WORDS.some((pattern) => pattern.test(part));
  const parts = text.split(SIGNS).flatMap((part) => part.match(/[^@[-`{-~]+/g) ?? []);
  return parts.every((part) => isWestern(part) && !/[^a-z]{3}|^[^a-z]{2}$/i.test(part)) && !/[^a-z]{4}/i.test(text);
}

/** The code page that the detector is sure of, or Windows-1252 if that reads well. Any other guess could garble the file. */
export function guessCodePage(file: ByteSource, task: Task): Guess {
  const { words, asUtf8 } = wordsOf(file, task);
  const odd = words.filter((word) => !readsAsWestern(word));
  const guess = (encoding: string): Guess => ({
    encoding,
    example: iconv.decode((odd[0] ?? words[0])?.bytes ?? Buffer.alloc(0), encoding),
  });
  const sample = Buffer.concat(words.flatMap(({ bytes }) => [bytes, Buffer.from(' ')]));
  const ranked = rankCodePages(sample);
  const sure = sureCodePage(sample, ranked);
  if (asUtf8) {
    const isByChance = words.filter(({ bytes }) => isUtf8(bytes)).length <= MOST_UTF8_SHARE * words.length;
    if (sure && isByChance && !/\p{Script=Latin}(?<![a-z])/iu.test(sure.text)) return guess(sure.encoding);
    throw mixedEncodings(file, asUtf8, ranked);
  }
  const isWestern = odd.length <= MOST_ODD_SHARE * words.length;
  const western = ranked.find(({ encoding }) => encoding === WESTERN)?.score ?? 0;
  if (sure && (!isWestern || sure.score >= LEAD_OVER_WESTERN * western)) return guess(sure.encoding);
  if (isWestern) return guess(WESTERN);
  throw unknownEncoding(file, odd[0], ranked);
}

/** The first distinct words that are not ASCII, and the first in all the file that is UTF-8. */
function wordsOf(file: ByteSource, task: Task): { words: Word[]; asUtf8?: Word } {
  const words = new Map<string, Word>();
  let asUtf8: Word | undefined;
  for (let start = 0; start < file.size && !(asUtf8 && words.size === WORDS_TO_JUDGE); ) {
    task.throwIfCancelled();
    const piece = withScratch(() => readBytes(file, start, EVIDENCE_BYTES).toString('latin1'));
    // A word that was cut in two could seem to be in any encoding.
    const lineEnd = Math.max(piece.lastIndexOf('\n'), piece.lastIndexOf('\r'), piece.lastIndexOf(' '));
    const lines = start + piece.length < file.size && lineEnd > 0 ? piece.slice(0, lineEnd) : piece;
    for (const { 0: rest, 1: stem, index } of lines.matchAll(WORD_BEYOND_ASCII)) {
      const text = stem + rest;
      if (words.has(text)) continue;
      const word = { bytes: Buffer.from(text, 'latin1'), offset: start + index };
      if (isUtf8(word.bytes) && !CHANCE_UTF8.test(text)) asUtf8 ??= word;
      if (words.size < WORDS_TO_JUDGE) words.set(text, word);
    }
    start += lines.length;
  }
  return { words: [...words.values()], asUtf8 };
}

/** A word in a two-byte code page can be UTF-8 by chance, but most of the words after it are then not. */
function mixedEncodings(file: ByteSource, word: Word, ranked: readonly Candidate[]): RowcallError {
  const text = readBytes(file, word.offset, EVIDENCE_BYTES).toString();
  const isMostlyInvalid = 2 * text.split(REPLACEMENT).length > text.split(/[\u0080-\uffff]/).length + 2;
  return isMostlyInvalid ? unknownEncoding(file, word, ranked) : notInEncoding(file, firstInvalidByte(file), 'UTF-8');
}

function unknownEncoding(file: ByteSource, { bytes, offset }: Word, ranked: readonly Candidate[]): RowcallError {
  const { line } = positionOf(file, offset);
  const readings = [...new Set([...ranked.map(({ encoding }) => encoding), ...CODE_PAGES])]
    .map((page) => [iconv.decode(bytes.subarray(0, 24), page), page])
    .filter(([text]) => !text.includes(REPLACEMENT))
    .slice(0, READINGS_TO_SHOW)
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
