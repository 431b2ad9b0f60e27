// Makes new text from operands, each of which has a value for every row or a single one for them all.
import { isAscii } from 'node:buffer';
import type { RowSet } from '../../columns/bitmap.js';
import { type Column, isValid } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { asBuffer, withScratch } from '../../columns/memory/scratch.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { STRING } from '../../core/types.js';
import { asArguments, bytesInRows, eachAsArgument, rowsWithValues, writeText } from './text-arguments.js';

const kernels = loadKernels('text-build');

/** The flags of `pad`. Without any, it pads at the end and cuts text that is too long. */
export const [AT_START, NEVER_CUT, AFTER_SIGN] = [1, 2, 4];

const MAX_CHARACTER_BYTES = 4;

function totalBytes(parts: readonly Column[], length: number): number {
  return parts.reduce((sum, part) => sum + bytesInRows(part, length), 0);
}

export function concatenate(parts: readonly Column[], length: number): Column {
  return writeText(length, rowsWithValues(parts), totalBytes(parts, length), (offsets, out) =>
    kernels.concatenate(asArguments(parts, length), parts.length, length, offsets, out),
  );
}

/** Puts the separator between the parts that are not null. Each item of a list counts as a part. */
export function joinParts(separator: Column, given: readonly Column[], length: number): Column {
  const parts = given.map((part) => (part.type.kind === 'list' ? joinItems(separator, part) : part));
  const capacity = totalBytes(parts, length) + Math.max(0, parts.length - 1) * bytesInRows(separator, length);
  return writeText(length, separator.validity, capacity, (offsets, out) =>
    kernels.join(asArguments([separator], length), asArguments(parts, length), parts.length, length, offsets, out),
  );
}

/** A list without a value gives null, so that it brings no separator with it. */
function joinItems(separator: Column, { length, validity, offsets, children: [items] }: Column): Column {
  const [readSeparator, readItem] = [scalarReader(separator), scalarReader(items)];
  return mapRows(STRING, length, validity, (row) => {
    const between = readSeparator(separator.length === length ? row : 0) as string;
    let joined: string | null = null;
    for (let at = offsets[row]; at < offsets[row + 1]; at++)
      if (isValid(items, at)) joined = (joined === null ? '' : joined + between) + readItem(at);
    return joined;
  });
}

/** Only `active` rows are padded, since a width that no step needs may be huge. */
export function pad(text: Column, width: Column, filler: Column, flags: number, active: RowSet): Column {
  const { length } = text;
  const rows = rowsWithValues([text, width, filler], active);
  const characters = withScratch(() => kernels.totalWidth(asArguments([width], length), rows, length));
  const capacity = text.values.length + characters * (isAscii(filler.values) ? 1 : MAX_CHARACTER_BYTES);
  return writeText(length, rows, capacity, (offsets, out) => {
    const [texts, widths, fillers] = eachAsArgument([text, width, filler], length);
    kernels.pad(texts, widths, fillers, flags, rows, length, offsets, out);
  });
}

export function replaceAll(text: Column, search: Column, replacement: Column, active: RowSet): Column {
  const { length } = text;
  const rows = rowsWithValues([text, search, replacement], active);
  const [texts, searches, replacements] = eachAsArgument([text, search, replacement], length);
  return writeText(length, rows, kernels.replacedSize(texts, searches, replacements, rows, length), (offsets, out) =>
    kernels.replace(texts, searches, replacements, rows, length, offsets, out),
  );
}

/** Of an int64, text or bytes. */
export function hexOf({ type, length, validity, offsets: bounds, values }: Column): Column {
  return writeText(length, validity, 2 * values.length, (offsets, out) => {
    if (type.kind === 'int64') kernels.hexOfIntegers(values, length, offsets, out);
    else kernels.hexOfBytes(bounds, values, length, offsets, out);
  });
}

/** Spark writes MIME's form, with a line break after every 76 characters but the last. */
export function base64Of({ length, validity, offsets, values }: Column): Column {
  const bytes = asBuffer(values);
  return mapRows(STRING, length, validity, (row) =>
    bytes.toString('base64', offsets[row], offsets[row + 1]).replace(/.{76}(?=.)/g, '$&\r\n'),
  );
}
