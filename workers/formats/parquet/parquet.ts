// Routines that read and write Parquet files.

import { type Batch, batchOf, lazyBatch } from '../../columns/batch.js';
import type { Column } from '../../columns/column.js';
import { onlyRows } from '../../columns/gather.js';
import type { Extent } from '../../columns/memory/extent.js';
import { withScratchAsync } from '../../columns/memory/scratch.js';
import type { Recipe } from '../../columns/protocol.js';
import { loadBatch, type StoredBatch, storeBatch } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import { isRowError } from '../../core/row-error.js';
import { sameType } from '../../core/type-traits.js';
import type { DataType, Field, Schema } from '../../core/types.js';
import { type ByteSource, readRange } from '../bytes/byte-source.js';
import { blaming } from '../bytes/damage.js';
import type { Properties } from '../notes.js';
import { withCategories } from './categories.js';
import type { ChunkTable } from './chunk-table.js';
import { describeColumns, type ParquetColumn, withArrowSchema } from './column-types.js';
import { restore } from './convert.js';
import { decodePages, type PageRange, plainField } from './decode.js';
import { decodeFlat } from './decode-flat.js';
import { encodeColumn, schemaOf } from './encode.js';
import { ARROW_SCHEMA_KEY, type Chunk, type Codec, type Footer, leavesOf, type RowGroup } from './metadata.js';
import { type ChunkPages, locatePages } from './pages.js';
import { readFooter } from './read-footer.js';
import { indexedZones, measuredZones, type Zone } from './zones.js';

export interface ParquetFile {
  readonly columns: readonly ParquetColumn[];
  readonly groups: ChunkTable;
  readonly properties: Properties;
}

export type ColumnRead = { readonly column: ParquetColumn } & (
  | { readonly range: PageRange }
  | { readonly stored: StoredBatch }
);

/** A column of a row group that goes from one file to another as it is. */
export interface Copy {
  readonly file: ByteSource;
  readonly chunks: readonly Chunk[];
}

/** A row group, whose chunks are placed as if `bytes` and then each of `rest` began the file. */
export interface ParquetPart extends RowGroup {
  readonly bytes: Extent;
  readonly rest: readonly Extent[];
}

export interface OutputSchema extends Footer {
  /** For each column, the type that its pages decode to. */
  readonly plain: readonly DataType[];
}

export function open({ file, declared }: { file: ByteSource; declared: Schema }): ParquetFile {
  return blaming({ format: 'Parquet', file: file.name }, () => {
    const footer = readFooter(file);
    const { [ARROW_SCHEMA_KEY]: _, ...properties } = footer.properties;
    const columns = withCategories(file, footer, describeColumns(footer, declared));
    return { columns, groups: footer.groups, properties };
  });
}

export interface GroupLayout {
  /** For each column, the pages of each of its leaves. */
  readonly pages: ChunkPages[][];
  readonly zones: Array<Zone[] | undefined>;
}

/** Finds zones for the flat columns at `tested`. With `measures`, it decodes those that have no page index. */
export function inspect(args: {
  file: ByteSource;
  columns: readonly ParquetColumn[];
  group: RowGroup;
  tested: readonly number[];
  measures: boolean;
}): GroupLayout {
  const { file, columns, group, tested, measures } = args;
  const layout: GroupLayout = { pages: [], zones: [] };
  for (const [i, column] of columns.entries()) {
    const chunks = group.columns[i];
    blaming({ format: 'Parquet', file: file.name, column: column.node.name }, () => {
      const pages = leavesOf(column.node).map((leaf, j) => locatePages(file, chunks[j], leaf, group.rows));
      layout.pages[i] = pages;
      layout.zones[i] = tested.includes(i) ? indexedZones(file, chunks[0], group.rows) : undefined;
      if (measures && tested.includes(i)) layout.zones[i] ??= measuredZones(file, column, chunks[0], pages[0]);
    });
  }
  return layout;
}

export function read({
  file,
  rows,
  columns,
}: {
  file: ByteSource;
  rows: number;
  columns: readonly ColumnRead[];
}): Batch {
  return lazyBatch(rows, columns.length, (index, needed) => {
    const wanted = columns[index];
    const column =
      'stored' in wanted
        ? loadBatch(wanted.stored).column(0)
        : (decodeFlat(file, wanted.column, wanted.range) ?? decode(file, wanted.column, wanted.range, rows)[0]());
    return 'stored' in wanted && sameType(column.type, wanted.column.field.type)
      ? column
      : restore(onlyRows(column, needed), wanted.column, file.name);
  });
}

/** Keeps some rows of one column, in batches of `step`. One with a bad row stays as decoded, for `read` to convert. */
export async function decodeOnce(
  { file, column, range, step }: { file: ByteSource; column: ParquetColumn; range: PageRange; step: number },
  task: Task,
): Promise<StoredBatch[]> {
  const keep = (plain: Column): Promise<StoredBatch> => {
    let kept = plain;
    try {
      kept = restore(plain, column, file.name);
    } catch (thrown) {
      if (!isRowError(thrown)) throw thrown;
    }
    return storeBatch(batchOf(kept.length, [kept]), task.writer);
  };
  const stored: StoredBatch[] = [];
  for (const make of decode(file, column, range, step)) {
    task.throwIfCancelled();
    stored.push(await withScratchAsync(() => keep(make())));
  }
  return stored;
}

function decode(file: ByteSource, { node, field }: ParquetColumn, range: PageRange, step: number): Array<() => Column> {
  const suspect = { format: 'Parquet', file: file.name, column: field.name } as const;
  return blaming(suspect, () => decodePages(file, node, range, step)).map((make) => () => blaming(suspect, make));
}

export function outputSchema({ schema, properties }: { schema: Schema; properties: Properties }): OutputSchema {
  const described = schema.map(schemaOf);
  const columns = described.map(({ node }) => node);
  return {
    columns,
    plain: columns.map((node) => plainField(node).type),
    properties: withArrowSchema(schema, columns, properties),
    createdBy: described[0].createdBy,
  };
}

/** Makes one row group. The columns that `copies` has are never asked for, and so never decoded. */
export async function encode(
  args: { input: Recipe; schema: Schema; codec: Codec; copies: ReadonlyArray<Copy | undefined>; pieceBytes: number },
  task: Task,
): Promise<ParquetPart> {
  const { schema, codec, copies, pieceBytes } = args;
  const batch = await task.open(args.input);
  const pieces: Extent[] = [];
  const columns: Chunk[][] = [];
  let position = 0;
  const keep = async (bytes: Uint8Array): Promise<void> => {
    pieces.push(await task.writer.write([bytes]));
    position += bytes.length;
  };

  const copyChunks = async ({ file, chunks }: Copy): Promise<Chunk[]> => {
    const placed: Chunk[] = [];
    for (const chunk of chunks) {
      placed.push({ ...chunk, at: position });
      for (let start = chunk.at, end = start + chunk.length; start < end; start += pieceBytes)
        await withScratchAsync(() => keep(readRange(file, start, Math.min(end, start + pieceBytes))));
    }
    return placed;
  };
  const encodeChunks = (column: Column, field: Field): Promise<Chunk[]> =>
    withScratchAsync(async () => {
      const { bytes, chunks } = await encodeColumn(column, field, codec);
      const placed = chunks.map((chunk) => ({ ...chunk, at: position + chunk.at }));
      await keep(bytes);
      return placed;
    });

  for (const [i, field] of batch.length > 0 ? schema.entries() : []) {
    task.throwIfCancelled();
    const copy = copies[i];
    columns.push(await (copy ? copyChunks(copy) : encodeChunks(batch.column(i), field)));
  }
  const [bytes = await task.writer.write([]), ...rest] = pieces;
  return { rows: batch.length, columns, bytes, rest };
}
