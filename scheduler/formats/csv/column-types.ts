// Chooses each column's type from the evidence about all its values. A column that no type holds exactly is text.

import type { Reading } from '../../../workers/columns/values/parse-column.js';
import { excerpt } from '../../../workers/core/errors.js';
import { isNumeric } from '../../../workers/core/type-traits.js';
import {
  BOOLEAN,
  DATE,
  type DataType,
  FLOAT64,
  INT32,
  INT64,
  MAX_DECIMAL_DIGITS,
  STRING,
} from '../../../workers/core/types.js';
import type { Evidence, NumberEvidence } from '../../../workers/formats/text/evidence.js';
import { hasMixedUnits, MISFIT, MOMENT, NUMBER } from '../../../workers/formats/text/traits.js';
import type { ReadOptions } from '../interface/options.js';

export interface ColumnChoice extends Reading {
  /** What to tell whoever uses the values. It completes `Column "x" ...`. */
  readonly note?: string;
  /** The note says why there is no telling what the values are. */
  readonly isAmbiguous?: boolean;
  /** Two texts may have become one value: 7.1 and 7.10, or the codes 1E2 and 10E1. */
  readonly mayMerge?: boolean;
}

/** What holds for a whole table. */
export interface Conventions extends Pick<ReadOptions, 'decimal' | 'dateOrder'> {
  readonly delimiter: string;
}

const MARKS = NUMBER.hasPoint | NUMBER.hasComma;
const TEXT: ColumnChoice = { type: STRING };

function fits(traits: number): boolean {
  return (traits & MISFIT) === 0;
}

function isNumbers({ traits }: NumberEvidence): boolean {
  return fits(traits) && (traits & NUMBER.finite) !== 0;
}

/** The decimal mark of all the columns that can be read only one way, if they agree. */
export function shownDecimalMark(columns: readonly Evidence[]): '.' | ',' | undefined {
  const shows = (own: NumberEvidence, other: NumberEvidence): boolean => isNumbers(own) && !fits(other.traits);
  const byPoint = columns.some(({ point, comma }) => shows(point, comma));
  const byComma = columns.some(({ point, comma }) => shows(comma, point));
  return byPoint === byComma ? undefined : byPoint ? '.' : ',';
}

/** `shown` is from `shownDecimalMark`. A `declared` type stands, and only its dialect is chosen. */
export function chooseType(
  evidence: Evidence,
  conventions: Conventions,
  shown: string | undefined,
  declared?: DataType,
): ColumnChoice {
  const { point, comma, dayFirst, monthFirst, time, boolean, spoiler } = evidence;
  if (declared !== undefined) {
    if (isNumeric(declared)) return { ...chooseMark(evidence, conventions, shown), type: declared };
    const isDate = declared.kind === 'date' || declared.kind === 'timestamp';
    return isDate ? { ...chooseOrder(evidence, conventions), type: declared } : { type: declared };
  }
  if (isNumbers(point) || isNumbers(comma)) {
    const dialect = chooseMark(evidence, conventions, shown);
    const numbers = dialect.decimalComma ? comma : point;
    if (numbers.traits & NUMBER.code) return TEXT;
    if (dialect.isAmbiguous) return { ...dialect, ...TEXT };
    const choice = { ...dialect, ...numberType(numbers, evidence.unit) };
    const mayBeCodes = (numbers.traits & (NUMBER.exponent | MARKS)) === NUMBER.exponent;
    return { ...choice, mayMerge: isNumeric(choice.type) && (mayBeCodes || evidence.padded > numbers.fewestDecimals) };
  }
  if ([dayFirst, monthFirst].some((traits) => fits(traits) && traits & MOMENT.dated)) {
    const dialect = chooseOrder(evidence, conventions);
    return dialect.isAmbiguous
      ? { ...dialect, ...TEXT }
      : { ...dialect, ...dateType(dialect.dayFirst ? dayFirst : monthFirst) };
  }
  if (fits(time) && time & MOMENT.twelveHour)
    return { type: { kind: 'time', unit: time & MOMENT.nanoseconds ? 'ns' : 'us' } };
  if (fits(boolean) && boolean !== 0) return { type: BOOLEAN };
  if (spoiler === undefined || point.traits & NUMBER.code) return TEXT;
  const remedy = 'If that stands for a missing value, list it in nullValues (--null).';
  return { ...TEXT, note: `is text, and is ordered as text, because it has ${excerpt(spoiler)}. ${remedy}` };
}

type Dialect = Omit<ColumnChoice, 'type'>;

function chooseMark(
  { point, comma }: Evidence,
  { decimal, delimiter }: Conventions,
  shown: string | undefined,
): Dialect {
  if (decimal !== undefined) return { decimalComma: decimal === ',' };
  const remedy = "Set decimal to '.' or ',' (--decimal)";
  const byComma = { decimalComma: true, note: `was read with a decimal comma. ${remedy} to choose.` };
  if (!fits(comma.traits) || (fits(point.traits) && !(point.traits & MARKS))) return {};
  if (!fits(point.traits)) return delimiter === ',' ? byComma : { decimalComma: true };
  if (shown !== undefined) return { decimalComma: shown === ',' };

  // Every value is like 1.234 or 1,234. Semicolons are what programs write where the comma is the decimal mark.
  const hasPoint = (point.traits & NUMBER.hasPoint) !== 0;
  const hasComma = (point.traits & NUMBER.hasComma) !== 0;
  if (delimiter !== ';' && !hasComma) return {};
  if (delimiter === ',') return { note: `was read with commas between thousands. ${remedy} to choose.` };
  if (delimiter === ';' && !hasPoint) return byComma;
  const example = hasComma ? '1,234' : '1.234';
  return {
    isAmbiguous: true,
    note: `has numbers like ${example}, whose mark could be for decimals or for thousands. ${remedy}.`,
  };
}

function numberType({ traits, whole, decimals }: NumberEvidence, unit: string | undefined): ColumnChoice {
  if (!fits(traits))
    return { ...TEXT, note: 'is text, because its numbers do not fit the decimal option (--decimal).' };
  if (!(traits & NUMBER.signFirst)) return TEXT;
  if (hasMixedUnits(traits))
    return { ...TEXT, note: 'is text, and is ordered as text, because its numbers differ in their units.' };
  const note = `was read as numbers, without their ${unit} sign. To keep it, make the column a string in schema (--schema).`;
  const asType = (type: DataType): ColumnChoice => (unit === undefined ? { type } : { type, note });

  if (!(traits & (NUMBER.fraction | NUMBER.notFinite))) {
    if (!(traits & NUMBER.beyondInt64)) return asType(traits & NUMBER.beyondInt32 ? INT64 : INT32);
    const remedy = 'To read them as numbers, make it a decimal(38,0) in schema (--schema).';
    return { ...TEXT, note: `is text, and is ordered as text, because it has integers too long for int64. ${remedy}` };
  }
  if (!(traits & NUMBER.beyondFloat)) return asType(FLOAT64);
  const precision = whole + decimals;
  if (precision <= MAX_DECIMAL_DIGITS && !(traits & (NUMBER.exponent | NUMBER.notFinite)))
    return asType({ kind: 'decimal', precision, scale: decimals });
  const remedy = 'To round them, make it a float64 in schema (--schema).';
  return { ...TEXT, isAmbiguous: true, note: `has numbers that no type holds exactly. ${remedy}` };
}

function chooseOrder({ dayFirst, monthFirst }: Evidence, { dateOrder }: Conventions): Dialect {
  if (dateOrder !== undefined) return { dayFirst: dateOrder === 'dmy' };
  const traits = fits(dayFirst) ? dayFirst : monthFirst;
  const remedy = "Set dateOrder to 'dmy' or 'mdy' (--date-order).";
  if (fits(traits) && traits & MOMENT.shortYear)
    return { isAmbiguous: true, note: `has dates without a century, so any part could be the year. ${remedy}` };
  if (fits(dayFirst) && fits(monthFirst) && traits & MOMENT.needsOrder)
    return {
      isAmbiguous: true,
      note: `has dates like 01/02/2024, which all fit both day first and month first. ${remedy}`,
    };
  return { dayFirst: fits(dayFirst) };
}

function dateType(traits: number): ColumnChoice {
  if (!fits(traits))
    return { ...TEXT, note: 'is text, because its dates do not fit the dateOrder option (--date-order).' };
  if (!(traits & (MOMENT.zoned | MOMENT.unzoned))) return { type: DATE };
  if (traits & MOMENT.zoned && traits & MOMENT.unzoned) {
    const remedy = "To take the others as UTC, make it a 'timestamp' in schema (--schema).";
    return { ...TEXT, isAmbiguous: true, note: `has times of which only some have an offset from UTC. ${remedy}` };
  }
  const unit = traits & MOMENT.nanoseconds ? 'ns' : 'us';
  if (unit === 'ns' && traits & MOMENT.beyondNanoseconds)
    return { ...TEXT, note: 'is text, because no timestamp holds both its years and its nanoseconds.' };
  return { type: { kind: 'timestamp', unit, zone: traits & MOMENT.zoned ? 'UTC' : null } };
}
