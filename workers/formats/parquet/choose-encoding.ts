// What the values of a chunk say of the encoding that suits them.

import { countSetBits } from '../../columns/bitmap.js';
import { type Column, columnBytes, makeColumn } from '../../columns/column.js';
import { KeyTable } from '../../columns/key-table.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { withScratch } from '../../columns/memory/scratch.js';
import { sliceColumn } from '../../columns/slice.js';
import type { Keys } from '../../columns/sort-keys.js';
import { layoutOf, widthOf } from '../../core/types.js';
import { isMatched } from '../arrow/dictionary.js';

const kernels = loadKernels('parquet-encode');

/** A dictionary is given up at this share of the column's bytes: hashing every distinct value costs five times the rest. */
const DICTIONARY_SHARE = 1 / 6;
const MIN_DICTIONARY_BYTES = 4096;
const SAMPLE_ROWS = 2048;
const MAX_DISTINCT_SHARE = 0.98;
/** fastparquet misreads deltas that take many bits, such as the step between two partitions' monotonic ids. */
const MAX_DELTA = 2 ** 16;

export interface Dictionary {
  readonly entries: Column;
  readonly indices: Int32Array;
}

/** Whether the rows rise like ids. Stored as differences, those take almost no space. */
export function isCounter({ type, length, validity, values }: Column): boolean {
  if (type.kind !== 'int64' || validity !== null || length < SAMPLE_ROWS) return false;
  return !!withScratch(() => kernels.risesBy(values, length, MAX_DELTA));
}

export function dictionaryBytes(column: Column): number {
  return Math.max(MIN_DICTIONARY_BYTES, Math.ceil(columnBytes(column) * DICTIONARY_SHARE));
}

/** False if hardly any of the first values occur twice, so that a dictionary is not worth trying. */
export function mayRepeat(column: Column): boolean {
  if (!isMatched(column.type) || column.length < SAMPLE_ROWS) return true;
  return withScratch(() => {
    const sample = sliceColumn(column, 0, SAMPLE_ROWS);
    const values = sample.validity ? countSetBits(sample.validity, SAMPLE_ROWS) : SAMPLE_ROWS;
    return values < SAMPLE_ROWS / 2 || KeyTable.of(asKeys(sample)).table.size < MAX_DISTINCT_SHARE * values;
  });
}

/** For a column without nulls. Undefined if it has too many distinct values. */
export function tryDictionary(column: Column): Dictionary | undefined {
  if (column.length === 0 || !mayRepeat(column)) return undefined;
  const bytes = dictionaryBytes(column);
  const table = new KeyTable(Math.ceil(column.length * Math.min(1, bytes / columnBytes(column))), bytes);
  return numberIn(table, column);
}

/** For text without nulls. Its dictionary starts with all of `entries`, whether they occur or not. */
export function dictionaryFrom(entries: Column, column: Column): Dictionary {
  const table = new KeyTable(entries.length + column.length, entries.values.length + column.values.length);
  table.add(asKeys(entries));
  return numberIn(table, column) as Dictionary;
}

function numberIn(table: KeyTable, column: Column): Dictionary | undefined {
  const indices = table.add(asKeys(column));
  if (indices === undefined) return undefined;
  const { length, bytes: values, offsets } = table.keys;
  const isText = layoutOf(column.type) === 'bytes';
  return { indices, entries: makeColumn(column.type, length, isText && offsets ? { values, offsets } : { values }) };
}

/** Values are equal here only if their bytes are, so that -0 and each NaN come back as they were. */
function asKeys({ type, length, offsets, values }: Column): Keys {
  return { length, bytes: values, offsets: layoutOf(type) === 'bytes' ? offsets : null, width: widthOf(type) };
}
