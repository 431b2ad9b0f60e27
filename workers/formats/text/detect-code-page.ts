// Asks a statistical detector which code page some words are in.
import iconv from 'iconv-lite';
import { detectAll } from 'jschardet';
import { REPLACEMENT } from './transcode.js';

/** The code pages that tables are still saved in. The detector's name for each, in lower case, and then ours. */
const CODE_PAGES: ReadonlyMap<string, string> = new Map([
  ...[1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257].map((page) => [`windows-${page}`, `windows-${page}`] as const),
  ['cp874', 'windows-874'],
  ['iso-8859-2', 'iso-8859-2'],
  ['koi8-r', 'koi8-r'],
  ['ibm866', 'cp866'],
  ['cp850', 'cp850'],
  ['macroman', 'macintosh'],
  ['cp932', 'shift_jis'],
  ['euc-jp', 'euc-jp'],
  ['gb18030', 'gb18030'],
  ['big5', 'big5'],
  ['cp949', 'euc-kr'],
]);
/** These read most words alike, so they always score alike. Only the few letters on which they differ can tell. */
const SIBLINGS: readonly string[] = ['windows-1250', 'iso-8859-2'];
/** A letter or two fit many languages. */
const LEAST_BYTES_BEYOND_ASCII = 6;
/** Nearly any pair of bytes is a character in both Chinese and Korean, so those need more. */
const LEAST_PAIRS = 5;
/** The detector's scores are for running prose, and are low for a list of names. What counts is the lead. */
const LEAST_SCORE = 0.05;
const LEAST_LEAD = 1.5;
/** The wrong code page puts capitals, signs and lines inside words. */
const GARBLED = /\p{Ll}(?![A-Z])\p{Lu}|\p{L}(?![\0-\x7f’´·–—…])[\p{S}\p{P}\p{No}]\p{L}|[\u2500-\u259f]/u;
const MOST_GARBLED_SHARE = 0.15;

export interface Candidate {
  readonly encoding: string;
  readonly score: number;
  readonly text: string;
}

/** The code pages in which every byte has a meaning and the words look like words, the likeliest first. */
export function rankCodePages(words: Buffer): Candidate[] {
  const found = detectAll(words, { detectEncodings: [...CODE_PAGES.keys()], minimumThreshold: 0 });
  return found.flatMap(({ encoding: name, confidence: score }) => {
    const encoding = CODE_PAGES.get(name?.toLowerCase() ?? '');
    if (encoding === undefined) return [];
    const text = iconv.decode(words, encoding);
    const all = text.split(' ');
    const isGarbled = all.filter((word) => GARBLED.test(word)).length > MOST_GARBLED_SHARE * all.length;
    return isGarbled || text.includes(REPLACEMENT) || /[\x80-\x9f]/.test(text) ? [] : [{ encoding, score, text }];
  });
}

/** The first candidate, if it is well ahead of all that read the words otherwise. */
export function sureCodePage(words: Buffer, [best, ...others]: readonly Candidate[]): Candidate | undefined {
  if (!(best?.score >= LEAST_SCORE) || words.filter((byte) => byte > 0x7f).length < LEAST_BYTES_BEYOND_ASCII) return;
  const pairs = words.length - best.text.length;
  if (pairs > 0 && pairs < LEAST_PAIRS) return undefined;
  const isSibling = ({ encoding, score }: Candidate): boolean =>
    SIBLINGS.includes(encoding) && SIBLINGS.includes(best.encoding) && score < best.score;
  const rival = others.find((each) => each.text !== best.text && !isSibling(each));
  return best.score >= LEAST_LEAD * (rival?.score ?? 0) ? best : undefined;
}
