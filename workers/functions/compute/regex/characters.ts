// The parts of Java's patterns that stand for one character. A set is written as the inside of a JS class.
import type { PatternReader } from './reader.js';

/** Pairs of characters, each the first and last of a range. Java's classes hold ASCII alone unless asked otherwise. */
const SHORT_CLASSES: Readonly<Record<string, string>> = {
  d: '09',
  w: '09AZ__az',
  s: '\t\r  ',
  h: '\t\t  \xa0\xa0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000',
  v: '\n\r\x85\x85\u2028\u2029',
};

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  Lower: 'az',
  Upper: 'AZ',
  ASCII: '\0\x7f',
  Alpha: 'AZaz',
  Digit: '09',
  Alnum: '09AZaz',
  Punct: '!/:@[`{~',
  Graph: '!~',
  Print: ' ~',
  Blank: '\t\t  ',
  Cntrl: '\0\x1f\x7f\x7f',
  XDigit: '09AFaf',
  Space: '\t\r  ',
};

const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };
const LAST_CODE_POINT = 0x10ffff;

function rangeOf(first: number, last: number): string {
  const written = (code: number): string => `\\u{${code.toString(16)}}`;
  return first > last ? '' : first === last ? written(first) : `${written(first)}-${written(last)}`;
}

function setOfPairs(pairs: string, negated: boolean): string {
  const codes = Array.from(pairs, (character) => character.charCodeAt(0));
  const bounds = negated ? [0, ...codes.map((code, i) => (i % 2 === 0 ? code - 1 : code + 1)), LAST_CODE_POINT] : codes;
  return bounds.map((code, i) => (i % 2 === 0 ? rangeOf(code, bounds[i + 1]) : '')).join('');
}

/** Java ignores the case of ASCII letters only, which JS has no flag for. */
export function setOfRange(reader: PatternReader, first: number, last = first): string {
  const otherCase = (from: number, to: number, shift: number): string =>
    rangeOf(Math.max(first, from) + shift, Math.min(last, to) + shift);
  return rangeOf(first, last) + (reader.has('i') ? otherCase(0x41, 0x5a, 0x20) + otherCase(0x61, 0x7a, -0x20) : '');
}

/** A character's code, or a set for an escape such as `\d`. */
export function readCharacter(reader: PatternReader): number | string {
  const character = reader.next();
  if (character !== '\\') return character.codePointAt(0) as number;
  const number = reader.take(/x(\p{AHex}{2})|x\{(\p{AHex}+)\}|u(\p{AHex}{4})|0([0-3][0-7]{2}|[0-7]{1,2})/uy);
  if (number) {
    const code = Number.parseInt(number[1] ?? number[2] ?? number[3] ?? number[4], number[4] ? 8 : 16);
    const low = code >> 10 === 0x36 && number[3] && reader.take(/\\u([dD][c-fC-F]\p{AHex}{2})/uy);
    if (code > LAST_CODE_POINT) throw reader.invalid(`\\${number[0]} is not a character`);
    return low ? (String.fromCharCode(code, Number.parseInt(low[1], 16)).codePointAt(0) as number) : code;
  }
  const property = reader.take(/([pP])(?:\{([^}]*)\}|(\w))/y);
  if (property) return setOfProperty(reader, property[2] ?? property[3], property[1]);
  const letter = reader.next();
  if (!/[a-z\d]/i.test(letter)) return letter.codePointAt(0) as number;
  if (letter === 'c') return (reader.next().codePointAt(0) as number) ^ 0x40;
  if (letter in CONTROLS) return CONTROLS[letter];
  const lower = letter.toLowerCase();
  if (lower in SHORT_CLASSES) return setOfPairs(SHORT_CLASSES[lower], letter !== lower);
  throw reader.unsupported(`The escape \\${letter}`);
}

function setOfProperty(reader: PatternReader, name: string, letter: string): string {
  const written = `\\${letter}{${name}}`;
  // What these hold when case is ignored has changed between versions of Java.
  if (reader.has('i') && /^(Is|gc=)?(Lower|Upper|L[ult])$/.test(name)) throw reader.unsupported(`${written} with (?i)`);
  if (Object.hasOwn(POSIX_CLASSES, name)) return setOfPairs(POSIX_CLASSES[name], letter === 'P');
  const category = /^(?:Is|gc=)?([LMNPSZC][a-z]?)$/.exec(name);
  const script = /^(?:Is|sc=|script=)(\w+)$/.exec(name);
  const set = `\\${letter}{${category ? category[1] : name === 'IsAlphabetic' ? 'Alphabetic' : `sc=${script?.[1]}`}}`;
  try {
    return new RegExp(set, 'u').source;
  } catch {
    throw reader.unsupported(`The class ${written}`);
  }
}

/** Reads on from after a `[`, and gives the class. */
export function readClass(reader: PatternReader): string {
  const negation = reader.take(/\^/y) ? '^' : '';
  return `[${negation}${readMembers(reader)}]`;
}

/** A `]` that comes first is a member, and so is a `-` that cannot make a range. */
function readMembers(reader: PatternReader): string {
  let set = '';
  do {
    if (reader.take(/&&/y)) throw reader.unsupported('The intersection && of classes');
    if (reader.take(/\[\^/y)) throw reader.unsupported('A negated class inside a class');
    const first = reader.take(/\[/y) ? readMembers(reader) : readCharacter(reader);
    if (typeof first === 'string') set += first;
    else {
      const last = reader.take(/-(?![[\]])/y) ? readCharacter(reader) : first;
      if (typeof last === 'string' || last < first) throw reader.invalid('a range of characters runs backwards');
      set += setOfRange(reader, first, last);
    }
  } while (!reader.take(/\]/y));
  return set;
}
