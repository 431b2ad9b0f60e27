// The formats of Java's Formatter, which `format_string` takes: https://docs.oracle.com/javase/8/docs/api/java/util/Formatter.html
import type { Column } from '../../columns/column.js';
import { spread } from '../../columns/gather.js';
import { printColumn } from '../../columns/values/print-column.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { parseDecimal, printDecimal } from '../../core/decimal.js';
import { RowcallError } from '../../core/errors.js';
import { STRING, widthOf } from '../../core/types.js';
import { choose } from './logic.js';
import { constant } from './text-arguments.js';
import { AFTER_SIGN, AT_START, concatenate, NEVER_CUT, pad } from './text-build.js';

/** A place for a value, such as `%06d`. */
export interface Specifier {
  readonly written: string;
  /** Which of the values, from 0. */
  readonly index: number;
  readonly flags: string;
  readonly width: number;
  readonly precision?: number;
  readonly conversion: string;
}

/** The conversions that we have, with the flags that each takes. */
const FLAGS: Readonly<Record<string, string>> = { s: '-', S: '-', d: '-+ 0,(', f: '-+ 0,(', x: '-0', X: '-0', o: '-0' };
const FIXED: Readonly<Record<string, string>> = { '%%': '%', '%n': '\n' };
const SPECIFIER = /%(?:([1-9]\d*)\$)?([-#+ 0,(<]*)(\d{1,6})?(?:\.(\d{1,3}))?(.?)|[^%]+/gsu;
const DEFAULT_DECIMALS = 6;

/** Plain text and specifiers. `count` is how many values there are, and `context` names the call. */
export function parseFormat(format: string, count: number, context: string): Array<string | Specifier> {
  let [next, index] = [0, -1];
  return Array.from(format.matchAll(SPECIFIER), ([written, position, marks, width = '0', precision, conversion]) => {
    if (!written.startsWith('%')) return written;
    if (written in FIXED) return FIXED[written];
    const invalid = (problem: string): RowcallError =>
      new RowcallError('INVALID_ARGUMENT', `In the format of ${context}, "${written}" ${problem}.`);
    if (!Object.hasOwn(FLAGS, conversion)) throw invalid('is not supported. Use %s, %d, %f, %x or %o, and %% for a %');
    if (!marks.includes('<')) index = position === undefined ? next++ : Number(position) - 1;
    if (index < 0 || index >= count) throw invalid('has no value. Give the call another argument');
    const flags = marks.replace('<', '');
    const stray = [...flags].find((flag, i) => !FLAGS[conversion].includes(flag) || flags.indexOf(flag) < i);
    if (stray !== undefined) throw invalid(`cannot take the flag "${stray}"`);
    if (/-.*0|0.*-|\+.* | .*\+/.test(flags)) throw invalid('has flags that contradict each other');
    if (/[-0]/.test(flags) && width === '0') throw invalid('needs a width, as in %06d');
    if (precision !== undefined && !'sSf'.includes(conversion)) throw invalid('cannot take a precision');
    const digits = precision === undefined ? undefined : Number(precision);
    return { written, index, flags, width: Number(width), precision: digits, conversion };
  });
}

export function formatRows(pieces: ReadonlyArray<string | Specifier>, values: Column[], length: number): Column {
  const parts = pieces.map((piece) =>
    typeof piece === 'string' ? constant(piece) : formatValues(piece, spread(values[piece.index], length)),
  );
  return concatenate(parts, length);
}

function formatValues(specifier: Specifier, values: Column): Column {
  const { flags, width, conversion } = specifier;
  let text = 'sS'.includes(conversion) ? formatStrings(specifier, values) : formatNumbers(specifier, values);
  if (text.validity !== null) {
    const nulls = { rows: null, column: constant(formatString(specifier, 'null')) };
    text = choose([{ rows: text.validity, column: text }, nulls], text.length);
  }
  if (width === 0 || 'sS'.includes(conversion)) return text;
  return pad(text, constant(width), constant(' '), NEVER_CUT | (flags.includes('-') ? 0 : AT_START), null);
}

function formatStrings(specifier: Specifier, values: Column): Column {
  const text = printColumn(values, { spark: true });
  if (specifier.width === 0 && specifier.precision === undefined && specifier.conversion === 's') return text;
  const read = scalarReader(text);
  return mapRows(STRING, text.length, text.validity, (row) => formatString(specifier, read(row) as string));
}

/** Java measures in UTF-16 units, as JS does, and writes half of a pair of them as a question mark. */
function formatString({ flags, width, precision, conversion }: Specifier, value: string): string {
  const kept = value.slice(0, precision).replace(/\p{Cs}$/u, '?');
  const text = 'SX'.includes(conversion) ? kept.toUpperCase() : kept;
  return flags.includes('-') ? text.padEnd(width) : text.padStart(width);
}

/** With the zeros that the specifier asks for, but not yet the spaces. */
function formatNumbers(specifier: Specifier, values: Column): Column {
  const { flags, width, conversion } = specifier;
  if (conversion === 'd' && /^-?$/.test(flags)) return printColumn(values);
  if (conversion === 'd' && flags === '0')
    return pad(printColumn(values), constant(width), constant('0'), AT_START | NEVER_CUT | AFTER_SIGN, null);
  const read = scalarReader(values);
  const bits = 8 * widthOf(values.type);
  return mapRows(STRING, values.length, values.validity, (row) =>
    formatNumber(specifier, read(row) as number | bigint, bits),
  );
}

function formatNumber(
  { flags, width, precision, conversion }: Specifier,
  value: number | bigint,
  bits: number,
): string {
  const zeros = flags.includes('0') ? width : 0;
  if (conversion !== 'd' && conversion !== 'f') {
    const digits = BigInt.asUintN(bits, BigInt(value)).toString(conversion === 'o' ? 8 : 16);
    return (conversion === 'X' ? digits.toUpperCase() : digits).padStart(zeros, '0');
  }
  if (Number.isNaN(value)) return 'NaN';
  const negative = flags.includes('(') ? ['(', ')'] : ['-', ''];
  const [before, after] = value < 0 || Object.is(value, -0) ? negative : [/[+ ]/.exec(flags)?.[0] ?? '', ''];
  let digits = String(value).replace(/^-/, '');
  if (digits === 'Infinity') return before + digits + after;
  // Java rounds the shortest digits that identify a float, so 1.005 becomes 1.01.
  const decimals = precision ?? DEFAULT_DECIMALS;
  if (conversion === 'f') digits = printDecimal(parseDecimal(digits, decimals) as bigint, decimals);
  if (flags.includes(',')) digits = digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
  return before + digits.padStart(zeros - before.length - after.length, '0') + after;
}
