// Encodes one column of one row group. The library writes it as a file of its own, from which the chunks are taken.

import { countSetBits } from '../../columns/bitmap.js';
import { type Column, columnBytes, nullColumn } from '../../columns/column.js';
import { asInt32, withScratch } from '../../columns/memory/scratch.js';
import { concatBytes, sliceColumn } from '../../columns/slice.js';
import { messageOf, RowcallError, shortageError } from '../../core/errors.js';
import { typeName } from '../../core/type-traits.js';
import type { DataType, Field } from '../../core/types.js';
import { DictionaryBuilder, isMatched } from '../arrow/dictionary.js';
import { IpcEncoder, partsOf } from '../arrow/ipc-write.js';
import { END_OF_STREAM } from '../arrow/messages.js';
import { memorySource } from '../bytes/byte-source.js';
import { annotationOf } from './annotations.js';
import { mapLeafTypes, storedField } from './column-types.js';
import { toStored } from './convert.js';
import { type Library, withLibrary } from './library.js';
import { type Codec, type Footer, mapLeaves, type SchemaNode } from './metadata.js';
import { readFooter } from './read-footer.js';

const COMPRESSIONS = {
  none: 'UNCOMPRESSED',
  snappy: 'SNAPPY',
  gzip: 'GZIP',
  brotli: 'BROTLI',
  zstd: 'ZSTD',
  lz4: 'LZ4_RAW',
} as const;
/** A dictionary is given up at this share of the column's bytes: hashing every distinct value costs five times the rest. */
const DICTIONARY_SHARE = 1 / 6;
const MIN_DICTIONARY_BYTES = 4096;
const SAMPLE_ROWS = 2048;
const MAX_DISTINCT_SHARE = 0.98;

/** The chunks in `footer` are placed within `bytes`. */
export function encodeColumn(column: Column, field: Field, codec: Codec): { bytes: Uint8Array; footer: Footer } {
  const bytes = withScratch(() => {
    const stored = storedField(field);
    const encoder = new IpcEncoder([stored]);
    const message = encoder.batchMessage(column.length, [toStored(column, stored.type, field.name)]);
    const stream = concatBytes([encoder.schemaMessage(), ...partsOf(message), END_OF_STREAM]);
    try {
      return withLibrary((library) =>
        library.writeParquet(library.Table.fromIPCStream(stream), propertiesFor(column, codec, library)),
      );
    } catch (cause) {
      const message = `Column "${field.name}", of type ${typeName(field.type)}, cannot be written as Parquet (${messageOf(cause)}). Cast or drop it, or write Arrow instead.`;
      throw shortageError(cause) ?? new RowcallError('UNSUPPORTED', message, { column: field.name, cause });
    }
  });
  return { bytes, footer: readFooter(memorySource(bytes)) };
}

function propertiesFor(column: Column, codec: Codec, library: Library) {
  const common = new library.WriterPropertiesBuilder()
    .setCompression(library.Compression[COMPRESSIONS[codec]])
    .setStatisticsEnabled(library.EnabledStatistics.Chunk)
    .setMaxRowGroupSize(Math.max(1, column.length));
  if (isCounter(column)) {
    return common.setDictionaryEnabled(false).setEncoding(library.Encoding.DELTA_BINARY_PACKED).build();
  }
  const limit = Math.max(MIN_DICTIONARY_BYTES, Math.ceil(columnBytes(column) * DICTIONARY_SHARE));
  return common.setDictionaryEnabled(mayRepeat(column)).setDictionaryPageSizeLimit(limit).build();
}

/** False if hardly any of the first values occur twice, so that a dictionary is not worth trying. */
function mayRepeat(column: Column): boolean {
  const { type, length } = column;
  if (!isMatched(type) || length < SAMPLE_ROWS) return true;
  const sample = sliceColumn(column, 0, SAMPLE_ROWS);
  const distinct = new DictionaryBuilder(type);
  distinct.add(sample);
  const values = sample.validity ? countSetBits(sample.validity, SAMPLE_ROWS) : SAMPLE_ROWS;
  return values < SAMPLE_ROWS / 2 || distinct.length < MAX_DISTINCT_SHARE * values;
}

/** Whether the first rows rise like ids. Stored as differences, those take almost no space. */
function isCounter({ type, length, validity, values }: Column): boolean {
  if (type.kind !== 'int64' || validity !== null || length < SAMPLE_ROWS) return false;
  const words = asInt32(values);
  for (let row = 1; row < SAMPLE_ROWS; row++) if (((words[2 * row] - words[2 * row - 2]) | 0) <= 0) return false;
  return true;
}

/** The Parquet schema of a column, and who the library says wrote it. */
export function schemaOf(field: Field): { node: SchemaNode; createdBy?: string } {
  const { columns, createdBy } = encodeColumn(nullColumn(field.type, 0), field, 'none').footer;
  const leaves: DataType[] = [];
  mapLeafTypes(field.type, (leaf) => {
    leaves.push(leaf);
    return leaf;
  });
  const node = mapLeaves(columns[0], (leaf) => ({ ...leaf, ...annotationOf(leaves.shift() as DataType) }));
  return { node, createdBy };
}
