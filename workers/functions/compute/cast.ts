import { isUtf8 } from 'node:buffer';
import { type Column, isValid, nullColumn } from '../../columns/column.js';
import { castParser } from '../../columns/values/cast-parser.js';
import { textReader } from '../../columns/values/print.js';
import { printColumn } from '../../columns/values/print-column.js';
import { mapRows, type Refusal } from '../../columns/values/row-by-row.js';
import { columnOfScalars, fitterFor, scalarReader } from '../../columns/values/scalars.js';
import { parseDecimal, powerOfTen, printDecimal, rescale } from '../../core/decimal.js';
import { RowcallError } from '../../core/errors.js';
import type { Scalar } from '../../core/expression.js';
import { unlessRowError } from '../../core/row-error.js';
import { convertUnits, floorDivide, SECONDS_PER_DAY } from '../../core/time.js';
import { isFloat, isNumeric, sameType, typeName } from '../../core/type-traits.js';
import { childFields, type DataType, layoutOf, STRING } from '../../core/types.js';
import { choose } from './logic.js';
import { convertNumbers, isMachineNumber, scaleOf } from './numbers.js';
import { castSmallDecimals } from './small-decimals.js';
import { castText } from './text-cast.js';

function isTemporal(type: DataType): boolean {
  return type.kind === 'date' || type.kind === 'timestamp';
}

function isNumberLike(type: DataType): boolean {
  return isNumeric(type) || type.kind === 'boolean';
}

function isNested(type: DataType): boolean {
  return layoutOf(type) === 'list' || layoutOf(type) === 'struct';
}

export function canCast(from: DataType, to: DataType): boolean {
  if (sameType(from, to) || from.kind === 'null' || to.kind === 'string') return true;
  if (from.kind === 'string') return isNumberLike(to) || isTemporal(to) || to.kind === 'binary' || to.kind === 'time';
  if (isNested(from)) {
    const [ours, theirs] = [childFields(from), childFields(to)];
    return (
      from.kind === to.kind && ours.length === theirs.length && ours.every((f, i) => canCast(f.type, theirs[i].type))
    );
  }
  if (from.kind === 'timestamp' || to.kind === 'timestamp')
    return [from, to].every((t) => isTemporal(t) || isNumeric(t));
  return (isNumberLike(from) && isNumberLike(to)) || (from.kind === to.kind && 'unit' in from);
}

/** Spark's ANSI cast: a value that does not convert is an error, never a null. `text` names the operand. */
export function castColumn(column: Column, type: DataType, text: string): Column {
  const { type: from, length, validity } = column;
  if (sameType(from, type) || (from.kind === 'string' && type.kind === 'binary')) return { ...column, type };
  if (from.kind === 'null') return nullColumn(type, length);
  if (isNested(type)) {
    const children = childFields(type).map((field, i) => castColumn(column.children[i], field.type, text));
    return { ...column, type, children };
  }

  const refuse: Refusal = (row) => {
    const value = textReader(column)(row).slice(0, 80);
    const [code, problem] =
      layoutOf(from) === 'bytes'
        ? (['INVALID_CAST', 'is not a valid'] as const)
        : (['OVERFLOW', 'does not fit'] as const);
    const shown = from.kind === 'string' ? JSON.stringify(value) : value;
    return new RowcallError(
      code,
      `Cannot cast ${text}: ${shown} ${problem} ${typeName(type)}. Filter such rows out first, or choose another type.`,
    );
  };
  if (isMachineNumber(from) && isMachineNumber(type)) return convertNumbers(column, type, refuse);
  if (from.kind === 'binary') {
    const read = scalarReader(column);
    for (let row = 0; row < length; row++)
      if (isValid(column, row) && !isUtf8(read(row) as Uint8Array)) throw refuse(row);
    return { ...column, type };
  }
  if (from.kind === 'string') return castText(column, type, refuse);
  if (type.kind === 'string') return printColumn(withTextItems(column, text), { spark: true });
  return castSmallDecimals(column, type) ?? mapRows(type, length, validity, rowCaster(column, type), refuse);
}

/** Spark's `try_cast`, of a column that is not nested: a value that does not convert becomes null. */
export function castOrNull(column: Column, type: DataType, text: string): Column {
  return unlessRowError(
    () => castColumn(column, type, text),
    () => {
      const cast = rowCaster(column, type);
      return mapRows(type, column.length, column.validity, (row) => cast(row) ?? null);
    },
  );
}

/** In the text of a nested value each item is its own cast to a string, and a null is `null`. */
function withTextItems(column: Column, text: string): Column {
  const asText = (items: Column): Column => {
    const cast = castColumn(items, STRING, text);
    return choose(
      [
        { rows: cast.validity, column: cast },
        { rows: null, column: columnOfScalars(STRING, ['null']) },
      ],
      items.length,
    );
  };
  // A map's one child is the struct of its keys and values.
  const convert = column.type.kind === 'map' ? (entries: Column): Column => withTextItems(entries, text) : asText;
  return { ...column, children: column.children.map(convert) };
}

function rowCaster(column: Column, to: DataType): (row: number) => Scalar | undefined {
  const { type: from } = column;
  const read = scalarReader(column);

  if (from.kind === 'string') {
    const parse = castParser(to);
    return (row) => parse(read(row) as string);
  }
  if (from.kind === 'binary') return (row) => (isUtf8(read(row) as Uint8Array) ? read(row) : undefined);
  if (to.kind === 'boolean') return (row) => Number(read(row)) !== 0;

  // Everything else is a number of some scale: a timestamp counts seconds, in units of a power of ten.
  const scale = scaleOf(from);
  const digits = (row: number): bigint =>
    BigInt(read(row) as bigint) * (from.kind === 'date' ? BigInt(SECONDS_PER_DAY) : 1n);
  if (isFloat(to)) return (row) => Number(printDecimal(digits(row), scale));

  const fit = fitterFor(to);
  if (isFloat(from)) {
    return (row) => {
      const value = read(row) as number;
      if (!Number.isFinite(value)) return undefined;
      return fit(
        to.kind === 'decimal'
          ? (parseDecimal(String(value), to.scale) as bigint)
          : BigInt(Math.trunc(value * 10 ** scaleOf(to))),
      );
    };
  }
  if (to.kind === 'date') return (row) => fit(floorDivide(digits(row), powerOfTen(scale) * BigInt(SECONDS_PER_DAY)));
  if (to.kind === 'decimal') return (row) => fit(rescale(digits(row), scale, to.scale));
  if ('unit' in from) return (row) => fit(convertUnits(digits(row), from.unit, 'unit' in to ? to.unit : 's'));
  const shift = scaleOf(to) - scale;
  return (row) => fit(shift >= 0 ? digits(row) * powerOfTen(shift) : digits(row) / powerOfTen(-shift));
}
