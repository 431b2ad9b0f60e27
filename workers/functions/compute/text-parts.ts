// Finds and cuts out parts of text. `text` has a value for every row, and other operands may have a single one.
import { emptyBitmap } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { withScratch } from '../../columns/memory/scratch.js';
import { INT32 } from '../../core/types.js';
import { booleanColumn, intersect } from './logic.js';
import { eachAsArgument, rowsWithValues, writeText } from './text-arguments.js';

const kernels = loadKernels('text-parts');

/** The sides of a text, as flags. */
export const [ANYWHERE, START, END] = [0, 1, 2];

/** In characters for text, and in bytes for binary. */
export function lengthsOf(text: Column): Column {
  const { type, length, validity } = text;
  const out = allocateColumn(INT32, length, validity);
  withScratch(() => kernels.lengths(eachAsArgument([text], length)[0], type.kind === 'binary', length, out.values));
  return out;
}

export function holds(text: Column, part: Column, side: number): Column {
  const { length } = text;
  const [texts, parts] = eachAsArgument([text, part], length);
  const out = emptyBitmap(length);
  kernels.holds(texts, parts, side, length, out);
  return booleanColumn(length, out, rowsWithValues([text, part]));
}

/** Where `part` first lies, at or after the position `first`. As in Spark, a null `first` gives 0 whatever else is null. */
export function positionsOf(text: Column, part: Column, first: Column): Column {
  const { length } = text;
  const nulls = intersect(first.validity, rowsWithValues([text, part]), length, false);
  const out = allocateColumn(INT32, length, intersect(null, nulls, length, false));
  withScratch(() => {
    const [texts, parts, firsts] = eachAsArgument([text, part, first], length);
    kernels.positions(texts, parts, firsts, length, out.values);
  });
  return out;
}

/** Runs a kernel that keeps a stretch of each value of the first operand. */
function cut(
  operands: readonly Column[],
  run: (args: Int32Array[], ...result: [count: number, offsets: Int32Array, out: Uint8Array]) => void,
): Column {
  const [{ length, values }] = operands;
  return writeText(length, rowsWithValues(operands), values.length, (offsets, out) =>
    run(eachAsArgument(operands, length), length, offsets, out),
  );
}

export function substrings(text: Column, first: Column, span: Column): Column {
  return cut([text, first, span], (args, ...result) => kernels.substrings(args[0], args[1], args[2], ...result));
}

export function suffixes(text: Column, span: Column): Column {
  return cut([text, span], (args, ...result) => kernels.suffixes(args[0], args[1], ...result));
}

export function trimmed(text: Column, characters: Column, sides: number): Column {
  return cut([text, characters], (args, ...result) => kernels.trim(args[0], args[1], sides, ...result));
}

export function fieldsOf(text: Column, delimiter: Column, field: Column): Column {
  return cut([text, delimiter, field], (args, ...result) => kernels.fields(args[0], args[1], args[2], ...result));
}
