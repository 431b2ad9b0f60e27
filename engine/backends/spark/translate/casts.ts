import { printDecimal } from '../../../../workers/core/decimal.js';
import type { Scalar } from '../../../../workers/core/expression.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import { isFloat, isUnsigned, sameType, typeName } from '../../../../workers/core/type-traits.js';
import {
  childFields,
  type DataType,
  FLOAT64,
  INT64,
  STRING,
  TIMESTAMP,
  type TimeUnit,
  type TypeOfKind,
  UNITS_PER_SECOND,
} from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import { rangeOf } from '../../../../workers/values.js';
import { boolean, bytes, double, fn, int, long, NULL_TERM, string } from '../connect/terms.js';
import { asType, carrierOf, containsType, travelsAsCount } from './types.js';

type Temporal = DataType & { readonly unit: TimeUnit };

export function literalTerm(value: Scalar, type: DataType): Term {
  if (value === null) return asType(NULL_TERM, type);
  if (typeof value === 'boolean') return boolean(value);
  if (typeof value === 'string') return string(value);
  if (value instanceof Uint8Array) return bytes(value);
  if (isFloat(type)) return asType(double(Number(value)), type);
  if (type.kind === 'date') return { literal: { date: value } };
  if ('unit' in type) return fromCount(long(value), type);
  const carrier = carrierOf(type);
  return asType(carrier.kind === 'decimal' ? string(printDecimal(BigInt(value), carrier.scale)) : long(value), type);
}

/** A time as its number of `unit`s, rounded down. */
export function countOf(term: Term, type: Temporal, unit = type.unit): Term {
  const count = travelsAsCount(type) ? term : fn('unix_micros', asType(term, TIMESTAMP));
  const [from, to] = [UNITS_PER_SECOND[type.unit], UNITS_PER_SECOND[unit]];
  if (from <= to) return from === to ? count : fn('*', count, long(to / from));
  return fn('div', fn('-', count, fn('pmod', count, long(from / to))), long(from / to));
}

function fromCount(count: Term, type: Temporal): Term {
  return travelsAsCount(type) ? count : asType(fn('timestamp_micros', count), type);
}

/** Our cast, between values in their carriers. `text` names the operand. */
export function castTerm(term: Term, from: DataType, to: DataType, text: string): Term {
  const refuse = (): Error => refusal(`The cast of ${text} from ${typeName(from)} to ${typeName(to)}`);
  const through = (type: DataType): Term => castTerm(castTerm(term, from, type, text), type, to, text);
  if (sameType(from, to)) return term;
  if (from.kind === 'null') return asType(NULL_TERM, to);
  if ('unit' in from && 'unit' in to) return fromCount(countOf(term, from, to.unit), to);
  if (childFields(from).length > 0) {
    if (containsType(from, travelsAsCount) || containsType(to, (part) => travelsAsCount(part) || isUnsigned(part)))
      throw refuse();
    return asType(term, to);
  }

  const [time, other] = 'unit' in from ? [from, to] : [to, from];
  // Text for a wall clock must not go by way of an instant, which would apply its offset.
  const isDirect = sameType(time, TIMESTAMP) || (other.kind === 'string' && !travelsAsCount(time));
  if ('unit' in time && !isDirect) {
    if (time.kind !== 'timestamp') throw refuse();
    if (time.unit === 'us') return through(TIMESTAMP);
    if (time.unit !== 'ns' || other.kind === 'date') return through({ ...time, unit: 'us' });
    if (to.kind === 'string') return nanosecondText(term, time);
    throw refuse();
  }
  if (from.kind === 'binary') return fn('validate_utf8', asType(term, to));
  if (isUnsigned(to)) return toUnsigned(term, from, to, text);
  // Spark would make the largest int64 of 2^63, and a null decimal of NaN and the infinities.
  if (isFloat(from) && to.kind === 'int64') return unless(fn('>=', term, double(2 ** 63)), asType(term, to), to, text);
  if (isFloat(from) && to.kind === 'decimal')
    return unless(fn('>=', fn('abs', term), double(Infinity)), asType(term, to), to, text);
  return asType(term, to);
}

/** Our `try_cast`, between the types that need no carrier. */
export function tryCastTerm(term: Term, from: DataType, to: DataType, text: string): Term {
  const isOurOwn = (type: DataType): boolean => 'unit' in type && !sameType(type, TIMESTAMP);
  if (from.kind === 'binary') return fn('try_validate_utf8', asType(term, to));
  if (from.kind === 'null' || to.kind === 'string') return castTerm(term, from, to, text);
  if (isUnsigned(to) || isOurOwn(from) || isOurOwn(to))
    throw refusal(`The try_cast of ${text} from ${typeName(from)} to ${typeName(to)}`);
  const value = asType(term, to, 'orNull');
  return isFloat(from) && to.kind === 'int64' ? fn('when', fn('<', term, double(2 ** 63)), value) : value;
}

function nanosecondText(term: Term, type: TypeOfKind<'timestamp'>): Term {
  const seconds = asType(fn('timestamp_seconds', countOf(term, type, 's')), STRING);
  const digits = fn('lpad', asType(fn('pmod', term, long(UNITS_PER_SECOND.ns)), STRING), int(9), string('0'));
  return fn('concat', seconds, fn('regexp_replace', fn('concat', string('.'), digits), string('\\.?0*$'), string('')));
}

/** The carrier is wider than the type, so the range needs a check of its own. */
function toUnsigned(term: Term, from: DataType, to: DataType, text: string): Term {
  // A cast to an integer drops the fraction, but Spark's cast to the decimal that carries a uint64 would round it.
  const hasFraction = to.kind === 'uint64' && (isFloat(from) || from.kind === 'decimal');
  const whole = hasFraction ? fn('-', term, fn('%', term, int(1))) : term;
  const value = asType(from.kind === 'timestamp' ? asType(whole, INT64) : whole, to);
  const [least, most] = rangeOf(to).map((bound) => literalTerm(bound, to));
  return unless(fn('or', fn('<', value, least), fn('>', value, most)), value, to, text);
}

function unless(isOutOfRange: Term, value: Term, to: DataType, text: string): Term {
  return fn('when', isOutOfRange, fn('raise_error', string(`A value of ${text} does not fit ${typeName(to)}.`)), value);
}

export function asDouble(term: Term): Term {
  return asType(term, FLOAT64);
}
