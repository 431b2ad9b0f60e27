import { isFloat, isNumeric } from '../../core/type-traits.js';
import { type DataType, DECIMALS_OF_UNIT, INT64_MAX, INT64_MIN, widthOf } from '../../core/types.js';
import { copyBitmap, countSetBits, emptyBitmap, setBit } from '../bitmap.js';
import { type Column, makeColumn } from '../column.js';
import { loadKernels } from '../memory/load-kernels.js';
import { allocate, allocateInt32, withScratch } from '../memory/scratch.js';
import { type CellArguments, type Cells, cellArguments, cellText } from './cells.js';
import { scalarParser } from './parse.js';
import { powersOfTen } from './powers.js';
import { columnOfScalars, rangeOf } from './scalars.js';

type Buffers = [...CellArguments, out: Uint8Array, outValidity: Uint8Array, leftovers: Int32Array];

const numbers = loadKernels('parse-numbers');
const dates = loadKernels('parse-dates');

const AS_DAYS = -1;

/** What the text of a value may be. As in kernels/parse-dates.ts. */
export const MOMENT_FORMS = { monthFirst: 0, dayFirst: 1, time: 2 } as const;

/** How to read text as values of a type. */
export interface Reading {
  readonly type: DataType;
  readonly decimalComma?: boolean;
  readonly dayFirst?: boolean;
}

export function isParseable(type: DataType): boolean {
  return isNumeric(type) || ['string', 'binary', 'boolean', 'date', 'timestamp', 'time'].includes(type.kind);
}

/**
 * Reads text as people write values, which is more than a cast accepts: see kernels/lib/number.ts and moment.ts.
 * A blank becomes null. `refuse` is called for the first value that does not fit the type, which is not one of bytes.
 */
export function parseColumn(text: Cells, reading: Reading, refuse: (row: number) => never): Column {
  const { type } = reading;
  const { length } = text;
  const width = widthOf(type);
  const values = type.kind === 'boolean' ? emptyBitmap(length) : allocate(length * width);
  const validity = copyBitmap(text.validity, length);

  withScratch(() => {
    const leftovers = allocateInt32(length);
    const count = runKernel(reading, [...cellArguments(text), values, validity, leftovers]);
    if (count === 0) return;
    // The kernels leave what is rare: a float of more than 19 digits, say, or "yes" for a boolean.
    const read = (row: number): string => cellText(text, row);
    const parse = scalarParser(type);
    const rows = Array.from(leftovers.subarray(0, count), (entry) => (entry < 0 ? ~entry : entry));
    const scalars = rows.map(
      (row, i) => parse(leftovers[i] < 0 ? read(row) : plainNumber(read(row), reading)) ?? refuse(row),
    );
    const parsed = columnOfScalars(type, scalars).values;
    for (const [i, row] of rows.entries()) {
      if (width > 0) values.set(parsed.subarray(i * width, (i + 1) * width), row * width);
      else if (scalars[i]) setBit(values, row);
    }
  });
  return makeColumn(type, length, { values, validity: countSetBits(validity, length) === length ? null : validity });
}

/** Gives the count of leftovers. */
function runKernel({ type, decimalComma, dayFirst = false }: Reading, buffers: Buffers): number {
  const mark = (decimalComma ? ',' : '.').charCodeAt(0);
  if (isFloat(type)) return numbers.parseFloats(...buffers, mark, widthOf(type), powersOfTen());
  if (isNumeric(type)) {
    const [min, max] = rangeOf(type);
    const range = max > INT64_MAX ? ([min === 0n ? min : INT64_MIN, INT64_MAX] as const) : ([min, max] as const);
    return numbers.parseScaled(...buffers, mark, widthOf(type), type.kind === 'decimal' ? type.scale : 0, ...range);
  }
  const form = MOMENT_FORMS[type.kind === 'time' ? 'time' : dayFirst ? 'dayFirst' : 'monthFirst'];
  if (type.kind === 'date') return dates.parseMoments(...buffers, form, AS_DAYS);
  if (type.kind === 'timestamp' || type.kind === 'time')
    return dates.parseMoments(...buffers, form, DECIMALS_OF_UNIT[type.unit]);
  return dates.parseBooleans(...buffers);
}

/** Text that a kernel has found to be a number, as a cast wants it. */
function plainNumber(text: string, { decimalComma }: Reading): string {
  const [digits, exponent] = text.split(/e(?=[-+]?\d)/i);
  const sign = /[-−(]/.test(digits) || exponent?.trimEnd().endsWith('-') ? '-' : '';
  const plain = digits.replace(decimalComma ? /[^\d,]/g : /[^\d.]/g, '').replace(',', '.');
  return sign + plain + (exponent === undefined ? '' : `e${Number.parseInt(exponent, 10)}`);
}
