// The order of a category's values, and those of them that no row has, are known only from its dictionary pages.

import { type Column, makeColumn } from '../../columns/column.js';
import { withScratch } from '../../columns/memory/scratch.js';
import { declare, declaredOf } from '../../core/declared-types.js';
import { type DataType, layoutOf } from '../../core/types.js';
import { entriesOf, MAX_ENTRIES_BYTES } from '../arrow/dictionary.js';
import { type ByteSource, memorySource, peekRange } from '../bytes/byte-source.js';
import { Damage, parsing } from '../bytes/damage.js';
import { noteReader, PANDAS_KEY } from '../notes.js';
import { type ChunkTable, chunksOf } from './chunk-table.js';
import type { ParquetColumn } from './column-types.js';
import { decodePages } from './decode.js';
import { DICTIONARY_PAGE, PAGE } from './fields.js';
import { type Chunk, ENCODINGS, type Footer, PHYSICAL, REQUIRED, type SchemaNode } from './metadata.js';
import { dataPageHeader } from './pages.js';
import { asCount, asStruct, decodeStruct } from './thrift.js';

/** A page has 4 bytes of length for each entry. */
const MAX_PAGE_BYTES = 4 * MAX_ENTRIES_BYTES;

/** Gives each ordered category, and each of pandas', its entries if every row group has the same. */
export function withCategories(
  file: ByteSource,
  footer: Footer & { readonly groups: ChunkTable },
  columns: readonly ParquetColumn[],
): ParquetColumn[] {
  const isFromPandas = noteReader(PANDAS_KEY, () => true)(footer.properties);
  return columns.map((column, i) => {
    const { node, field } = column;
    const { dictionary } = declaredOf(field.type);
    const isText = node.physical === PHYSICAL.bytes && layoutOf(field.type) === 'bytes';
    if (!dictionary || !isText || !(dictionary.isOrdered || isFromPandas)) return column;
    const chunks = footer.groups.rows.map((_, group) => chunksOf(footer.groups, group, i)[0]);
    const type = declare(field.type, { dictionary: { ...dictionary, entries: sharedEntries(file, node, chunks) } });
    return { ...column, field: { ...field, type } };
  });
}

function sharedEntries(file: ByteSource, node: SchemaNode, chunks: readonly Chunk[]): string[] | undefined {
  let first: { page: Buffer; entries: string[] } | undefined;
  for (const { at, dictionaryLength, codec } of chunks) {
    if (dictionaryLength === 0 || dictionaryLength > MAX_PAGE_BYTES) return undefined;
    const page = peekRange(file, at, at + dictionaryLength);
    if (first?.page.equals(page)) continue;
    const entries = entriesIn(page, node, codec);
    if (entries === undefined || (first && JSON.stringify(entries) !== JSON.stringify(first.entries))) return undefined;
    first = { page, entries };
  }
  return first?.entries;
}

/** With another header a dictionary page is a page of values, which the library decodes in any codec. */
function entriesIn(page: Buffer, node: SchemaNode, codec: number): string[] | undefined {
  try {
    const { struct: header, length } = parsing(() => decodeStruct(page));
    const rows = asCount(asStruct(header[PAGE.dictionary])[DICTIONARY_PAGE.numValues]);
    const plainLength = asCount(header[PAGE.uncompressedSize]);
    if (rows === 0 || plainLength > MAX_PAGE_BYTES) return undefined;
    const body = page.subarray(length);
    const bytes = Buffer.concat([dataPageHeader(rows, ENCODINGS.plain, plainLength, body.length), body]);
    const run = { dictionaryAt: 0, dictionaryLength: 0, at: 0, length: bytes.length, values: rows, codec };
    const range = { runs: [run], pageRows: rows, skip: 0, rows };
    return withScratch(() =>
      entriesOf(decodePages(memorySource(bytes), { ...node, repetition: REQUIRED }, range, rows)[0]()),
    );
  } catch (thrown) {
    // Only a job that reads the column should fail for it.
    if (thrown instanceof Damage) return undefined;
    throw thrown;
  }
}

/** The values that the dictionary of each chunk of a column must start with, if it is text that declares any. */
export function declaredEntries(type: DataType): Column | undefined {
  const entries = declaredOf(type).dictionary?.entries;
  if (!entries?.length || layoutOf(type) !== 'bytes') return undefined;
  const offsets = new Int32Array(entries.length + 1);
  for (const [i, entry] of entries.entries()) offsets[i + 1] = offsets[i] + entry.length;
  return makeColumn(type, entries.length, { offsets, values: Buffer.from(entries.join(''), 'latin1') });
}
