// A column's type must hold for all its values, and the rules for it are the local engine's. So Spark sorts the values
// into kinds by their dialect, and sends back the least and the greatest of each kind, which stand for the rest.

import {
  type Evidence,
  examineColumn,
  NO_EVIDENCE,
  type Reading,
} from '../../../../scheduler/formats/text/evidence.js';
import { isNumeric } from '../../../../workers/core/type-traits.js';
import { FLOAT64, INT64, STRING, TIMESTAMP } from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import { columnOfScalars } from '../../../../workers/values.js';
import type { Queries } from '../connect/queries.js';
import type { Relation } from '../connect/relation.js';
import { fn, fnOf, int, long, named, ref, string } from '../connect/terms.js';
import { castTerm } from '../translate/casts.js';
import { asType } from '../translate/types.js';

const NUMBER =
  '[+-]?(?:(?:\\d{1,40}(?:[.,]\\d{0,40})?|[.,]\\d{1,40})(?:[eE][+-]?\\d{1,4})?|(?i:inf|infinity))|(?i:nan)';
const MOMENT = '\\d{4}-\\d\\d-\\d\\d(?:[T ]\\d\\d:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?(?:Z|[+-]\\d\\d:\\d\\d)?)?)?';
/** The spellings that Spark's casts read as we do. */
const PLAIN = `\\A(?:${NUMBER}|${MOMENT}|(?i:true|false))\\z`;
/** A float64 holds any number with no more digits than this. */
const SAFE_DIGITS = 15;

export interface ColumnFindings {
  readonly evidence: Evidence;
  /** Values that a cast can read, and others, such as `$1,200`, `31 Jan 2024` or any text. */
  readonly plain: readonly string[];
  readonly unusual: readonly string[];
}

/** A value that the local engine would read as `reading` says, but that Spark cannot. */
export function beyondSpark({ plain, unusual }: ColumnFindings, { type, decimalComma }: Reading): string | undefined {
  if (type.kind === 'string') return undefined;
  const thousandsMark = decimalComma ? '.' : ',';
  return unusual[0] ?? plain.find((text) => isNumeric(type) && text.includes(thousandsMark));
}

export async function inspectColumns(
  rows: Relation,
  texts: readonly Term[],
  queries: Queries,
): Promise<ColumnFindings[]> {
  if (texts.length === 0) return [];
  const [column, value] = [ref('pos'), ref('value')];
  const values = rows
    .select([fn('posexplode', fnOf('array', texts))])
    .select([column, named('value', fn('trim', ref('col')))])
    .filter(fn('not', fn('==', value, string(''))));
  const isPlain = fn('rlike', value, string(PLAIN));
  const kind = fn(
    'when',
    isPlain,
    fn('concat', fn('translate', value, string('123456789'), string('000000000')), marksOf(value)),
  );
  const kinds = values.aggregate([column, named('kind', kind)], [fn('min', value), fn('max', value)]);

  const found = texts.map(() => ({ plain: [] as string[], unusual: [] as string[] }));
  for (const [at, shape, ...ends] of await queries.rows('find types', kinds))
    found[Number(at)][shape === null ? 'unusual' : 'plain'].push(...ends.map(String));
  return found.map(({ plain, unusual }) => ({
    evidence: examineColumn(columnOfScalars(STRING, [...plain.sort(), ...unusual]), NO_EVIDENCE),
    plain,
    unusual,
  }));
}

/** What sets a value apart from others with its digits in the same places, but need not make it their least or greatest. */
function marksOf(value: Term): Term {
  const digitsOf = (number: Term): Term =>
    fn('btrim', fn('regexp_replace', number, string('[eE].*|\\D'), string('')), string('0'));
  const isMoment = fn('rlike', value, string('^\\d{4}-'));
  const float = asType(fn('replace', value, string(','), string('.')), FLOAT64, 'orNull');
  const isLong = fn(
    'or',
    fn('>', fn('length', value), int(SAFE_DIGITS)),
    fn('contains', fn('lower', value), string('e')),
  );
  const cases: Array<[string, Term]> = [
    ['no such day', fn('and', isMoment, fn('isnull', asType(value, TIMESTAMP, 'orNull')))],
    ['nanoseconds', fn('and', isMoment, fn('rlike', value, string('\\.\\d{6}0*[1-9]')))],
    ['inexact', fn('and', isLong, fn('not', fn('==', digitsOf(value), digitsOf(asType(float, STRING)))))],
  ];
  return fn('when', ...cases.flatMap(([name, applies]) => [applies, string(name)]), string(''));
}

/** A field's value. A blank is null, and text that does not fit the type is an error. */
export function parsedTerm(text: Term, { type, decimalComma }: Reading, name: string): Term {
  if (type.kind === 'string' || type.kind === 'binary') return castTerm(text, STRING, type, name);
  const trimmed = fn('nullif', fn('trim', text), string(''));
  if (type.kind === 'timestamp' && type.unit === 'ns') return nanosecondsOf(trimmed);
  if (!isNumeric(type) || !decimalComma) return castTerm(trimmed, STRING, type, name);
  // A point would be between thousands, so it is swapped for something that no cast accepts.
  return castTerm(fn('translate', trimmed, string(',.'), string('.,')), STRING, type, name);
}

function nanosecondsOf(text: Term): Term {
  const microseconds = fn('unix_micros', asType(text, TIMESTAMP));
  const rest = fn('rpad', fn('regexp_extract', text, string('\\.\\d{6}(\\d*)'), int(1)), int(3), string('0'));
  return fn('+', fn('*', microseconds, long(1000)), asType(rest, INT64));
}
