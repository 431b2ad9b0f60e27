import { meetTypes } from './declared-types.js';
import { isFloat, isInteger, isNumeric, isUnsigned, sameType } from './type-traits.js';
import {
  childFields,
  type DataType,
  FLOAT64,
  type IntegerKind,
  MAX_DECIMAL_DIGITS,
  type TypeOfKind,
  UNITS_PER_SECOND,
  widthOf,
} from './types.js';

const DIGITS_BY_WIDTH: Readonly<Record<number, number>> = { 1: 3, 2: 5, 4: 10, 8: 20 };

/** A decimal type itself, or the one that Spark gives an integer type. */
export function asDecimal(type: DataType): TypeOfKind<'decimal'> {
  return type.kind === 'decimal' ? type : { kind: 'decimal', precision: DIGITS_BY_WIDTH[widthOf(type)], scale: 0 };
}

/** The type that two types meet in, by Spark's ANSI rules, except that text never becomes a number unasked. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  if (sameType(a, b)) return meetTypes(a, b);
  if (b.kind === 'null') return a;
  if (a.kind === 'null') return b;
  if (isNumeric(a) && isNumeric(b)) return commonNumber(a, b);
  if (a.kind === 'date' && b.kind === 'timestamp') return b;
  if (a.kind === 'timestamp' && b.kind === 'date') return a;
  if (a.kind !== b.kind) return undefined;
  if ('unit' in a && 'unit' in b) {
    const unit = UNITS_PER_SECOND[a.unit] >= UNITS_PER_SECOND[b.unit] ? a.unit : b.unit;
    return a.kind === 'timestamp'
      ? { kind: a.kind, unit, zone: a.zone ?? (b as typeof a).zone }
      : { kind: a.kind, unit };
  }

  const [ours, theirs] = [childFields(a), childFields(b)];
  const fields = ours.flatMap((field, i) => {
    const other = theirs[i];
    const type = other && (a.kind !== 'struct' || other.name === field.name) && commonType(field.type, other.type);
    return type ? [{ name: field.name, type, nullable: field.nullable || other.nullable }] : [];
  });
  if (fields.length !== ours.length || fields.length !== theirs.length) return undefined;
  if (a.kind === 'list' || a.kind === 'map') return { kind: a.kind, item: fields[0] };
  return a.kind === 'struct' ? { kind: a.kind, fields } : undefined;
}

function commonNumber(a: DataType, b: DataType): DataType {
  if (isFloat(a) || isFloat(b)) return FLOAT64;
  if (isInteger(a) && isInteger(b)) {
    const bothUnsigned = isUnsigned(a) && isUnsigned(b);
    const width = Math.max(...[a, b].map((type) => widthOf(type) * (isUnsigned(type) && !bothUnsigned ? 2 : 1)));
    if (width <= 8) return { kind: `${bothUnsigned ? 'u' : ''}int${8 * width}` as IntegerKind };
  }
  const [x, y] = [asDecimal(a), asDecimal(b)];
  const whole = Math.max(x.precision - x.scale, y.precision - y.scale);
  const limit = Math.max(MAX_DECIMAL_DIGITS, x.precision, y.precision);
  // Where both cannot fit, Spark keeps the whole digits.
  const scale = Math.min(Math.max(x.scale, y.scale), Math.max(0, limit - whole));
  return { kind: 'decimal', precision: Math.min(limit, whole + scale), scale };
}
