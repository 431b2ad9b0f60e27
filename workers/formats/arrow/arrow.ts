// Routines that read and write Arrow IPC files.
import { type Batch, batchOf, columnsOf, lazyBatch } from '../../columns/batch.js';
import type { Column } from '../../columns/column.js';
import type { Extent } from '../../columns/memory/extent.js';
import { withScratchAsync } from '../../columns/memory/scratch.js';
import type { Recipe } from '../../columns/protocol.js';
import { concatBytes } from '../../columns/slice.js';
import { type StoredBatch, storeBatch } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import type { Schema } from '../../core/types.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { blaming } from '../bytes/damage.js';
import { type Codec, loadCompressor } from './codecs.js';
import { type Block, type IpcIndex, indexIpc } from './ipc-index.js';
import { type DictionaryCache, IpcReader, type Shape } from './ipc-read.js';
import { type IndexPlace, IpcEncoder, partsOf } from './ipc-write.js';
import { readMessage } from './messages.js';
import { readArray } from './read-array.js';

export interface BlockScan {
  readonly file: ByteSource;
  /** Differs each time that a file is opened, since it may have changed in between. */
  readonly opening: string;
  readonly shapes: readonly Shape[];
  readonly block: Block;
  readonly columns: ReadonlyArray<{ readonly name: string; readonly index: number }>;
}

export interface ArrowPart {
  readonly rows: number;
  readonly bytes: Extent;
  readonly frameLength: number;
  /** For a file, which has one dictionary for each column: the indices that the driver must change, and their values. */
  readonly dictionaries: ReadonlyArray<IndexPlace & { readonly entries: StoredBatch }>;
}

let latest: { readonly opening: string; readonly cache: DictionaryCache } | undefined;

export function index({ file }: { file: ByteSource }): IpcIndex {
  return blaming({ format: 'Arrow', file: file.name }, () => indexIpc(file));
}

export function read({ start, end, ...scan }: BlockScan & { start: number; end: number }): Batch {
  const readRows = openBlock(scan);
  return lazyBatch(end - start, scan.columns.length, (column) => readRows(column, start, end));
}

/** Keeps the first `rows` rows in batches of `step`, decompressing their buffers only once. */
export async function decodeOnce(
  { rows, step, ...scan }: BlockScan & { rows: number; step: number },
  task: Task,
): Promise<StoredBatch[]> {
  const readRows = openBlock(scan);
  const stored: StoredBatch[] = [];
  for (let start = 0; start < rows; start += step) {
    task.throwIfCancelled();
    const end = Math.min(rows, start + step);
    const batch = lazyBatch(end - start, scan.columns.length, (column) => readRows(column, start, end));
    stored.push(await withScratchAsync(() => storeBatch(batch, task.writer)));
  }
  return stored;
}

function openBlock({ file, opening, shapes, block, columns }: BlockScan) {
  if (latest?.opening !== opening) latest = { opening, cache: new Map() };
  const source = file;
  const reader = new IpcReader(source, block.dictionaries, latest.cache);
  const suspect = { format: 'Arrow', file: file.name } as const;
  const arrays = blaming(suspect, () => reader.arrays(readMessage(source, block.at), shapes));
  return (column: number, start: number, end: number): Column => {
    const { name, index: at } = columns[column];
    return blaming({ ...suspect, column: name }, () => readArray(arrays[at], shapes[at].type, start, end));
  };
}

/** In a stream, a batch brings its own dictionaries, which replace those before. */
export async function encode(
  { input, schema, codec, isStream }: { input: Recipe; schema: Schema; codec?: Codec; isStream: boolean },
  task: Task,
): Promise<ArrowPart> {
  const batch = await task.open(input);
  const encoder = new IpcEncoder(schema, {}, codec && { codec, compress: await loadCompressor(codec) });
  const message = encoder.batchMessage(batch.length, columnsOf(batch));
  const messages = isStream ? [...encoder.dictionaryMessages(), message] : [message];
  const dictionaries = [];
  for (const place of isStream ? [] : message.indices) {
    const entries = encoder.dictionaries[place.id].builder.takeNew();
    dictionaries.push({ ...place, entries: await storeBatch(batchOf(entries.length, [entries]), task.writer) });
  }
  const bytes = await task.writer.write([concatBytes(messages.flatMap(partsOf))]);
  return { rows: batch.length, bytes, frameLength: message.frame.length, dictionaries };
}
