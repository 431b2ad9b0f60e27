// Encodes one column of one row group.

import { countSetBits } from '../../columns/bitmap.js';
import { type Column, nullColumn } from '../../columns/column.js';
import { withScratch } from '../../columns/memory/scratch.js';
import { concatBytes } from '../../columns/slice.js';
import { messageOf, RowcallError, shortageError } from '../../core/errors.js';
import { typeName } from '../../core/type-traits.js';
import type { Field } from '../../core/types.js';
import { IpcEncoder, partsOf } from '../arrow/ipc-write.js';
import { END_OF_STREAM } from '../arrow/messages.js';
import { memorySource } from '../bytes/byte-source.js';
import { completeNode } from './annotations.js';
import { declaredEntries } from './categories.js';
import { dictionaryBytes, isCounter, mayRepeat } from './choose-encoding.js';
import { chunksOf } from './chunk-table.js';
import { storedField } from './column-types.js';
import { loadCompression } from './compress.js';
import { toStored } from './convert.js';
import { type EncodedColumn, encodeFlat, isFlat } from './encode-flat.js';
import { type Library, withLibrary } from './library.js';
import type { Codec, SchemaNode } from './metadata.js';
import { readFooter } from './read-footer.js';

const COMPRESSIONS = {
  none: 'UNCOMPRESSED',
  snappy: 'SNAPPY',
  gzip: 'GZIP',
  brotli: 'BROTLI',
  zstd: 'ZSTD',
  lz4: 'LZ4_RAW',
} as const;
/** We hold a page and its compressed form beside the column, so rows longer than this go to the library's memory. */
const MAX_FLAT_ROW_BYTES = 2 ** 17;

export async function encodeColumn(column: Column, field: Field, codec: Codec): Promise<EncodedColumn> {
  const entries = declaredEntries(field.type);
  // The library cannot be given a dictionary, so a category does without the one codec that only the library has.
  const compression = await loadCompression(entries && codec === 'lz4' ? 'snappy' : codec);
  const stored = storedField(field);
  const { length, validity, values } = column;
  // The library refuses a null that the field does not allow.
  const isSound = field.nullable || validity === null || countSetBits(validity, length) === length;
  if (compression && isFlat(stored) && isSound && values.length <= MAX_FLAT_ROW_BYTES * length)
    return encodeFlat(toStored(column, stored.type, field.name), stored, compression, entries);
  const { bytes, footer } = encodeAsFile(column, field, codec);
  const chunks = chunksOf(footer.groups, 0, 0);
  const [start, { at, length: lastLength }] = [chunks[0].at, chunks[chunks.length - 1]];
  return {
    bytes: bytes.subarray(start, at + lastLength),
    chunks: chunks.map((chunk) => ({ ...chunk, at: chunk.at - start })),
  };
}

/** The library writes a column as a file of its own. */
function encodeAsFile(column: Column, field: Field, codec: Codec) {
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
  return common.setDictionaryEnabled(mayRepeat(column)).setDictionaryPageSizeLimit(dictionaryBytes(column)).build();
}

/** The Parquet schema of a column, and who the library says wrote it. */
export function schemaOf(field: Field): { node: SchemaNode; createdBy?: string } {
  const { columns, createdBy } = encodeAsFile(nullColumn(field.type, 0), field, 'none').footer;
  return { node: completeNode(columns[0], field.type), createdBy };
}
