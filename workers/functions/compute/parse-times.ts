// Reads text by a pattern as Java's strict parser does: from left to right, in any case, and never going back.
import { MS_PER_DAY, SECONDS_PER_DAY } from '../../core/time.js';
import { type Field, monthNames, type Piece, zeroOffset } from './time-pattern.js';

/** Reads from `at` into `found`, and gives the place after what it has read, or FAILED. */
type Step = (text: string, at: number, found: Float64Array) => number;

const FAILED = -1;
/** Where `found` holds the value of each letter. It is NaN for a letter that has not been read. */
const SLOTS = 'yMdDHkhKamsSX';
const [YEAR, MONTH, DAY, DAY_OF_YEAR, HOUR, CLOCK_HOUR, CLOCK_HALF_HOUR, HALF_HOUR] = [0, 1, 2, 3, 4, 5, 6, 7];
const [AFTERNOON, MINUTE, SECOND, MICROSECOND, OFFSET] = [8, 9, 10, 11, 12];
const LEAST = [-270_000, 1, 1, 1, 0, 1, 1, 0, 0, 0, 0, 0, -18 * 3600];
const MOST = [270_000, 12, 31, 366, 23, 24, 12, 11, 1, 59, 59, 999_999, 18 * 3600];
const MAX_DIGITS = 19;

/** Gives a function from text to microseconds since 1970, or to undefined for text that does not match. */
export function timeParser(pieces: readonly Piece[]): (text: string) => bigint | undefined {
  const read = sequence(pieces);
  const found = new Float64Array(SLOTS.length);
  return (written) => {
    const text = written.toLowerCase();
    if (read(text, 0, found.fill(Number.NaN)) !== text.length) return undefined;
    for (let slot = 0; slot < found.length; slot++)
      if (found[slot] < LEAST[slot] || found[slot] > MOST[slot]) return undefined;
    const time = 3600 * hourOf(found) + 60 * (found[MINUTE] || 0) + (found[SECOND] || 0) - (found[OFFSET] || 0);
    const seconds = daysOf(found) * SECONDS_PER_DAY + time;
    return Number.isNaN(seconds) ? undefined : BigInt(seconds) * 1_000_000n + BigInt(found[MICROSECOND] || 0);
  };
}

/** Whether a field that may not have been read agrees with a value. */
function allows(field: number, value: number): boolean {
  return Number.isNaN(field) || field === value;
}

function or(field: number, otherwise: number): number {
  return Number.isNaN(field) ? otherwise : field;
}

const date = new Date(0);

/** NaN if the fields name no day, or disagree. */
function daysOf(found: Float64Array): number {
  const year = or(found[YEAR], 1970);
  if (Number.isNaN(found[DAY_OF_YEAR])) date.setUTCFullYear(year, or(found[MONTH], 1) - 1, or(found[DAY], 1));
  else date.setUTCFullYear(year, 0, found[DAY_OF_YEAR]);
  const agrees = allows(found[MONTH], date.getUTCMonth() + 1) && allows(found[DAY], date.getUTCDate());
  return agrees && date.getUTCFullYear() === year ? date.getTime() / MS_PER_DAY : Number.NaN;
}

/** NaN if the fields disagree. */
function hourOf(found: Float64Array): number {
  const inHalf = or(found[HALF_HOUR], found[CLOCK_HALF_HOUR] % 12);
  const hour = or(or(found[HOUR], found[CLOCK_HOUR] % 24), 12 * or(found[AFTERNOON], 0) + or(inHalf, 0));
  const agrees =
    allows(found[CLOCK_HOUR] % 24, hour) &&
    allows(found[CLOCK_HALF_HOUR] % 12, hour % 12) &&
    allows(inHalf, hour % 12) &&
    allows(found[AFTERNOON], Math.floor(hour / 12));
  return agrees ? hour : Number.NaN;
}

function sequence(pieces: readonly Piece[]): Step {
  const steps = pieces.map((piece, i) => stepOf(piece, reservedDigits(pieces, i + 1)));
  return (text, start, found) => {
    let at = start;
    for (let i = 0; i < steps.length && at !== FAILED; i++) at = steps[i](text, at, found);
    return at;
  };
}

/** A number leaves enough digits for the numbers of fixed width that directly follow it, as in `yyyyMMdd`. */
function reservedDigits(pieces: readonly Piece[], from: number): number {
  let digits = 0;
  for (const piece of pieces.slice(from)) {
    const widths = piece.kind === 'field' ? widthsOf(piece) : undefined;
    if (widths === undefined || widths[0] !== widths[1]) break;
    digits += widths[0];
  }
  return digits;
}

/** The least and the most digits of a field, if it is a number. */
function widthsOf({ letter, count }: Field): readonly [least: number, most: number] | undefined {
  if ('aXxZ'.includes(letter) || (letter === 'M' && count > 2)) return undefined;
  if (letter === 'S') return [1, count];
  if (count === 1 || (letter === 'y' && count > 2)) return [count, MAX_DIGITS];
  return [count, letter === 'D' ? 3 : count];
}

function stepOf(piece: Piece, reserved: number): Step {
  if (piece.kind === 'text') {
    const wanted = piece.text.toLowerCase();
    return (text, at) => (text.startsWith(wanted, at) ? at + wanted.length : FAILED);
  }
  if (piece.kind === 'optional') return optional(sequence(piece.pieces));
  const widths = widthsOf(piece);
  if (widths !== undefined) return number(piece, widths, reserved);
  if (piece.letter === 'M') return oneOf(monthNames(piece.count), MONTH, 1);
  return piece.letter === 'a' ? oneOf(['am', 'pm'], AFTERNOON, 0) : offset(piece);
}

function optional(step: Step): Step {
  const before = new Float64Array(SLOTS.length);
  return (text, at, found) => {
    before.set(found);
    const end = step(text, at, found);
    if (end === FAILED) found.set(before);
    return end === FAILED ? at : end;
  };
}

/** A field that is read twice must be the same both times. */
function keep(found: Float64Array, slot: number, value: number, end: number): number {
  if (!allows(found[slot], value)) return FAILED;
  found[slot] = value;
  return end;
}

function isDigit(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  return code >= 0x30 && code <= 0x39;
}

function number({ letter, count }: Field, [least, most]: readonly [number, number], reserved: number): Step {
  const slot = SLOTS.indexOf(letter);
  const maySign = most === MAX_DIGITS;
  // A year with more digits than its letters must have a plus sign, and no other number may.
  const marksLong = letter === 'y' && count >= 4;
  const leaves = letter === 'S' ? 0 : reserved;
  return (text, at, found) => {
    const sign = maySign && (text[at] === '-' || text[at] === '+') ? text[at] : '';
    const start = at + sign.length;
    let available = 0;
    while (available < most + leaves && isDigit(text, start + available)) available++;
    const digits = Math.max(least, available - leaves);
    if (digits > available || (sign !== '-' && (sign === '+') !== (marksLong && digits > least))) return FAILED;
    let value = Number(text.slice(start, start + digits));
    if (sign === '-' && value === 0) return FAILED;
    if (letter === 'S') value = Math.floor((value * 10 ** (9 - digits)) / 1000);
    else if (letter === 'y' && count === 2) value += 2000;
    return keep(found, slot, sign === '-' ? -value : value, start + digits);
  };
}

function oneOf(names: readonly string[], slot: number, first: number): Step {
  const wanted = names.map((name) => name.toLowerCase());
  return (text, at, found) => {
    for (let i = 0; i < wanted.length; i++)
      if (text.startsWith(wanted[i], at)) return keep(found, slot, first + i, at + wanted[i].length);
    return FAILED;
  };
}

function offset(field: Field): Step {
  const { letter, count } = field;
  const minutes = ['([0-5]\\d)?', '([0-5]\\d)', ':([0-5]\\d)', '', ':([0-5]\\d)(?::([0-5]\\d))?'];
  const shape = new RegExp(`([+-])(\\d\\d)${minutes[letter === 'Z' && count < 5 ? 1 : count - 1]}`, 'y');
  const zero = zeroOffset(field).toLowerCase();
  return (text, at, found) => {
    if (text.startsWith(zero, at)) return keep(found, OFFSET, 0, at + zero.length);
    shape.lastIndex = at;
    const match = shape.exec(text);
    if (match === null) return FAILED;
    const seconds = 3600 * Number(match[2]) + 60 * Number(match[3] ?? 0) + Number(match[4] ?? 0);
    return keep(found, OFFSET, match[1] === '-' ? -seconds : seconds, shape.lastIndex);
  };
}
