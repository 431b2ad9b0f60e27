// Makes batches from chunks that have been inspected.
import { type Batch, lazyBatch } from '../../columns/batch.js';
import { getBit } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { isRowError } from '../../core/row-error.js';
import type { DataType } from '../../core/types.js';
import { MISSING } from '../../kernels/lib/json-tape.js';
import { fileChanged, readBytes } from '../bytes/byte-source.js';
import { decodeColumn, membersOf } from './decode.js';
import { objectsOf } from './encode.js';
import { type Chunk, Tape } from './tape.js';

const kernels = loadKernels('json-read');

const RAW_VALUE: DataType = { kind: 'csv', fields: 1 };

/** The values of one key. Only a raw column may have several, and then holds objects with those members. */
export interface JsonColumn {
  readonly keys: readonly string[];
  readonly type: DataType;
  /** It has all the keys, in the order of the columns. */
  readonly isWholeRow?: boolean;
}

/** Rows `from` up to `to` of a chunk. */
interface BatchRequest {
  readonly chunk: Chunk;
  readonly isOrderly: boolean;
  readonly isCompact: boolean;
  readonly from: number;
  readonly to: number;
  readonly columns: readonly JsonColumn[];
}

interface TapedRows {
  readonly tape: Tape;
  readonly objects: Int32Array;
  /** By key. Unset if an object has a key twice. */
  readonly members?: ReadonlyMap<string, Int32Array>;
}

export function readBatch(request: BatchRequest): Batch {
  const { columns, isOrderly, from, to } = request;
  const isCopied = ({ isWholeRow = false }: JsonColumn): boolean => isOrderly && isWholeRow;
  const tapedKeys = columns.flatMap((column) => (isCopied(column) ? [] : column.keys));
  let taped: TapedRows | undefined;
  return lazyBatch(to - from, columns.length, (index, needed) => {
    const { keys, type } = columns[index];
    if (isCopied(columns[index])) return copyRows(request, type);
    taped ??= tapeRows(request, [...new Set(tapedKeys)]);
    const { tape, objects, members } = taped;
    const neededObjects = (): Int32Array =>
      objects.map((object, row) => (needed === null || getBit(needed, row) ? object : MISSING));
    const values =
      members && needed === null
        ? keys.map((key) => members.get(key) as Int32Array)
        : membersOf(tape, neededObjects(), keys);
    if (keys.length === 1) return decodeColumn(tape, values[0], type, keys[0]);
    const fields = keys.map((key, i) => decodeColumn(tape, values[i], RAW_VALUE, key));
    return { ...objectsOf({ length: objects.length, validity: null }, keys, fields), type };
  });
}

function tapeRows({ chunk, from, to }: BatchRequest, keys: readonly string[]): TapedRows {
  const tape = Tape.of(chunk, to);
  if (tape.rowCount < to) throw fileChanged(chunk.file);
  const objects = tape.rows().subarray(from);
  try {
    return { tape, objects, members: new Map(membersOf(tape, objects, keys).map((values, i) => [keys[i], values])) };
  } catch (thrown) {
    // An object has a key twice. That must fail only the key's own column, so each looks for its members alone.
    if (!isRowError(thrown)) throw thrown;
    return { tape, objects };
  }
}

/** Rows that stay as they are need no tape. */
function copyRows({ chunk, isCompact, from, to }: BatchRequest, type: DataType): Column {
  const text = readBytes(chunk.file, chunk.start, chunk.end - chunk.start);
  const rows = allocateColumn(type, to - from, null, text.length);
  const copy = isCompact ? kernels.copyLines : kernels.copyRows;
  const copied = copy(text, text.length, from, rows.length, rows.offsets, rows.values);
  if (copied < rows.length) throw fileChanged(chunk.file);
  return { ...rows, values: rows.values.subarray(0, rows.offsets[rows.length]) };
}
