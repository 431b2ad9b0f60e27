// Spark's datetime patterns, which are Java's, as a list of pieces. What we cannot do as Java does is refused here.
import { RowcallError } from '../../core/errors.js';

export type Piece =
  | { readonly kind: 'text'; readonly text: string }
  /** A letter, written `count` times. */
  | { readonly kind: 'field'; readonly letter: string; readonly count: number }
  /** What stood between square brackets. */
  | { readonly kind: 'optional'; readonly pieces: readonly Piece[] };

export type Field = Piece & { readonly kind: 'field' };

export const DEFAULT_PATTERN = 'yyyy-MM-dd HH:mm:ss';

/** The counts that each letter may have. */
const COUNTS: Readonly<Record<string, string>> = {
  ...{ y: '123456', M: '1234', L: '1234', d: '12', D: '123', Q: '1234', E: '1234', a: '1' },
  ...{ H: '12', h: '12', K: '12', k: '12', m: '12', s: '12', S: '123456789', X: '123', x: '123', Z: '1235' },
};
const ONLY_PRINTED = 'EQ';
const MAX_NESTING = 16;

export function monthNames(count: number): string[] {
  return namesOf('January February March April May June July August September October November December', count);
}

export function dayNames(count: number): string[] {
  return namesOf('Monday Tuesday Wednesday Thursday Friday Saturday Sunday', count);
}

function namesOf(names: string, count: number): string[] {
  return names.split(' ').map((name) => (count < 4 ? name.slice(0, 3) : name));
}

/** How a field that stands for an offset from UTC writes no offset at all. */
export function zeroOffset({ letter, count }: Field): string {
  if (letter === 'X' || count === 5) return 'Z';
  return letter === 'Z' ? '+0000' : ['+00', '+0000', '+00:00'][count - 1];
}

/** `context` is the call, for errors. */
export function readPattern(pattern: string, use: 'print' | 'parse', context: string): Piece[] {
  const refuse = (problem: string): RowcallError =>
    new RowcallError('INVALID_ARGUMENT', `In ${context}, the pattern ${JSON.stringify(pattern)} ${problem}`);
  const open: Piece[][] = [[]];
  for (const [text, quoted, letter] of pattern.matchAll(/'((?:[^']|'')*)'|([a-zA-Z])\2*|./gs)) {
    const pieces = open[open.length - 1];
    if (quoted !== undefined) pieces.push({ kind: 'text', text: quoted === '' ? "'" : quoted.replaceAll("''", "'") });
    else if (letter !== undefined) {
      if (text.length > 9 || !COUNTS[letter]?.includes(String(text.length)))
        throw refuse(`has ${text}, which is not supported. Put plain text in single quotes, and see docs/dates.md.`);
      if (use === 'parse' && ONLY_PRINTED.includes(letter)) throw refuse(`has ${text}, which can only be printed.`);
      pieces.push({ kind: 'field', letter: letter === 'L' ? 'M' : letter, count: text.length });
    } else if (text === '[' && open.length <= MAX_NESTING) {
      open.push([]);
      pieces.push({ kind: 'optional', pieces: open[open.length - 1] });
    } else if (text === ']' && open.length > 1) open.pop();
    else if ("'[]{}#".includes(text)) throw refuse(`has a stray ${text}. Put plain text in single quotes.`);
    else pieces.push({ kind: 'text', text });
  }
  return open[0];
}
