// Routines for a folder of parts: they find the `key=value` folder of each row, and tell one load's rows from another's.
import { batchOf, columnsOf, pickBatch } from '../../columns/batch.js';
import { clearBit, copyBitmap } from '../../columns/bitmap.js';
import { type Column, isValid } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { firstRowsOf, groupsOf } from '../../columns/groups.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocateInt32, allocateZeros, inScratch } from '../../columns/memory/scratch.js';
import type { Recipe } from '../../columns/protocol.js';
import { type StoredBatch, storeBatch } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import { printColumn } from '../../columns/values/print-column.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { ascending } from '../../core/sort-key.js';
import { isFloat } from '../../core/type-traits.js';
import { encodeRecords } from '../csv/write.js';
import { folderName } from './folder-names.js';

const lineKernels = loadKernels('lines');
const hashKernels = loadKernels('xxhash');

/** The columns that name a row's folders. They are the last of a batch's, from position `width` on. */
export interface FolderKeys {
  readonly width: number;
  readonly names: readonly string[];
}

/** Keeps a batch, with keys that are equal just where their folders are. `emptied` names those that had empty text. */
export async function storeWithKeys(
  { input, keys }: { input: Recipe; keys: FolderKeys },
  task: Task,
): Promise<{ stored: StoredBatch; emptied: string[] }> {
  const batch = await task.open(input);
  const columns = columnsOf(batch);
  const emptied: string[] = [];
  for (const [i, name] of keys.names.entries()) {
    const column = columns[keys.width + i];
    const withNulls = column.type.kind === 'string' ? emptyAsNull(column) : undefined;
    if (withNulls) emptied.push(name);
    // A sort takes -0.0 for 0.0, and a folder's name does not.
    columns[keys.width + i] = withNulls ?? (isFloat(column.type) ? printColumn(column) : column);
  }
  return { stored: await storeBatch(batchOf(batch.length, columns), task.writer), emptied };
}

/** Undefined if no value is empty. */
function emptyAsNull(column: Column): Column | undefined {
  const { length, offsets } = column;
  let validity: Uint8Array | undefined;
  for (let row = 0; row < length; row++) {
    if (offsets[row] < offsets[row + 1] || !isValid(column, row)) continue;
    validity ??= copyBitmap(column.validity, length);
    clearBit(validity, row);
  }
  return validity && { ...column, validity };
}

/** Keeps a batch that is sorted by its keys, without them. The rows from `starts[i]` on go in `folders[i]`. */
export async function findFolders(
  { input, keys: { width, names } }: { input: Recipe; keys: FolderKeys },
  task: Task,
): Promise<{ stored: StoredBatch; starts: number[]; folders: string[] }> {
  const batch = await task.open(input);
  const sortKeys = names.map((_, i) => ascending(width + i));
  const starts = firstRowsOf(groupsOf(batch, sortKeys));
  const namers = names.map((name, i) => {
    const values = printColumn(gatherColumn(batch.column(width + i), starts));
    const read = scalarReader(values);
    return (row: number) => folderName(name, isValid(values, row) ? (read(row) as string) : null);
  });
  const folders = Array.from(starts, (_, row) => namers.map((nameAt) => nameAt(row)).join('/'));
  const stored = await storeBatch(pickBatch(batch, [...new Array(width).keys()]), task.writer);
  return { stored, starts: [...starts], folders };
}

/** Writes the rows as CSV, and reads the XXH64 hashes of its lines as the digits of one number in base `base`. */
export async function digest(
  { input, delimiter, base }: { input: Recipe; delimiter: string; base: bigint },
  task: Task,
): Promise<{ rows: number; lines: number; sum: bigint }> {
  const batch = await task.open(input);
  const text = inScratch(
    encodeRecords(batch, { delimiter, lineEnd: '\n', decimalComma: false, escapeFormulas: false }),
  );
  const lines = lineKernels.findLines(text, text.length, null);
  const [offsets, hashes] = [allocateInt32(lines + 1), allocateZeros(8 * lines)];
  lineKernels.findLines(text, text.length, offsets);
  hashKernels.hashBytes(offsets, text, null, lines, hashes);
  return { rows: batch.length, lines, sum: lineKernels.foldHashes(hashes, lines, base) };
}
