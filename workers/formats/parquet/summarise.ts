// The minimum and the maximum of some rows, by which readers skip them.

import { bytesOf, type Column, makeColumn } from '../../columns/column.js';
import { gatherColumn, trueRows } from '../../columns/gather.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateZeros, asBuffer, asInt32, inScratch } from '../../columns/memory/scratch.js';
import { isFloat, isUnsigned } from '../../core/type-traits.js';
import { BOOLEAN, layoutOf, widthOf } from '../../core/types.js';
import type { Statistics } from './metadata.js';

const kernels = loadKernels('parquet-encode');

/** Longer text is cut, so that the footer stays small. */
const MAX_TEXT_BYTES = 64;

type Extremes = Omit<Statistics, 'nulls'>;

/** In scratch space, since several kernels will read it. */
export function withoutNulls({ type, length, validity, offsets, values }: Column): Column {
  const all = makeColumn(type, length, { offsets: asInt32(inScratch(bytesOf(offsets))), values: inScratch(values) });
  return validity ? gatherColumn(all, trueRows(makeColumn(BOOLEAN, length, { values: validity }))) : all;
}

/** For a column without nulls. One with a NaN has none, since readers disagree on where that lies. */
export function extremesOf(column: Column): Extremes {
  const { type, length, values } = column;
  if (length === 0) return {};
  if (layoutOf(type) === 'bytes') return textExtremes(column);
  const width = widthOf(type);
  const found = allocate(2 * width);
  if (!kernels.findExtremes(values, width, isFloat(type), !isUnsigned(type), length, found)) return {};
  const [min, max] = [0, width].map((at) => asBuffer(found).toString('latin1', at, at + width));
  const exact = { min, max, isMinExact: true, isMaxExact: true };
  if (!isFloat(type)) return exact;
  // The two zeros are equal, so the format asks for -0 as a minimum and +0 as a maximum.
  const [zero, negativeZero] = ['\0', '\x80'].map((sign) => sign.padStart(width, '\0'));
  return { ...exact, min: min === zero ? negativeZero : min, max: max === negativeZero ? zero : max };
}

function textExtremes({ type, length, offsets, values }: Column): Extremes {
  const rows = asInt32(allocateZeros(8));
  kernels.findTextExtremes(values, offsets, length, rows);
  const [least, greatest] = [...rows].map((row) => asBuffer(values.subarray(offsets[row], offsets[row + 1])));
  const isString = type.kind === 'string';
  const [isMinExact, isMaxExact] = [least, greatest].map((bytes) => bytes.length <= MAX_TEXT_BYTES);
  const max = isMaxExact ? greatest.toString('latin1') : shortAbove(greatest, isString);
  let end = MAX_TEXT_BYTES;
  while (isString && continues(least[end])) end--;
  return max === undefined ? {} : { min: least.toString('latin1', 0, end), max, isMinExact, isMaxExact };
}

/** A start of `bytes` with its last byte raised by one. That of a string is still UTF-8. */
function shortAbove(bytes: Buffer, isString: boolean): string | undefined {
  for (let last = MAX_TEXT_BYTES - 1; last >= 0; last--) {
    const byte = bytes[last];
    const canRise = isString ? !continues(bytes[last + 1]) && byte !== 0x7f && byte !== 0xbf : byte < 0xff;
    if (canRise) return bytes.toString('latin1', 0, last) + String.fromCharCode(byte + 1);
  }
  return undefined;
}

/** Whether a byte is in a UTF-8 character, but not its first. */
function continues(byte = 0): boolean {
  return (byte & 0xc0) === 0x80;
}
