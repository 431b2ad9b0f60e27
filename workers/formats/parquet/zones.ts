// Statistics of stretches within a chunk, by which a filter skips part of a row group.

import { withScratch } from '../../columns/memory/scratch.js';
import { sliceColumn } from '../../columns/slice.js';
import { type ByteSource, peekRange } from '../bytes/byte-source.js';
import { expect, parsing } from '../bytes/damage.js';
import type { ParquetColumn } from './column-types.js';
import { decodeFlat } from './decode-flat.js';
import { COLUMN_INDEX } from './fields.js';
import type { Chunk, Statistics } from './metadata.js';
import { type ChunkPages, readOffsetIndex } from './pages.js';
import { extremesOf, withoutNulls } from './summarise.js';
import { asList, asText, decodeStruct } from './thrift.js';

/** More would cost the driver more to judge than a worker saves. */
const MEASURED_ZONES = 16;

/** The rows from the end of the zone before. */
export interface Zone {
  readonly end: number;
  readonly statistics: Statistics;
}

/** For a flat column, the statistics of each page, if the file has a page index. */
export function indexedZones(file: ByteSource, chunk: Chunk, rows: number): Zone[] | undefined {
  if (chunk.columnIndex === undefined || chunk.offsetIndex === undefined) return undefined;
  const bytes = peekRange(file, ...chunk.columnIndex);
  const { struct: index } = parsing(() => decodeStruct(bytes));
  const { nullPages, minValues, maxValues, nullCounts } = COLUMN_INDEX;
  const [areNull, minima, maxima] = [nullPages, minValues, maxValues].map((field) => asList(index[field]));
  const counts = asList(index[nullCounts] ?? []);
  const starts = [...(readOffsetIndex(file, chunk)?.values() ?? [])];
  const ends = [...starts.slice(1), rows];
  const isSound = [areNull, minima, maxima].every(({ length }) => length === starts.length) && starts[0] === 0;
  expect(isSound && ends.every((end, page) => end >= starts[page]), 'its page index is damaged');
  return ends.map((end, page) => {
    const nulls = typeof counts[page] === 'bigint' ? Number(counts[page]) : undefined;
    // Some writers call a page null only because they have no bounds for it, so the count decides that.
    if (areNull[page] !== false) return { end, statistics: { nulls } };
    return { end, statistics: { nulls, min: asText(minima[page], 'latin1'), max: asText(maxima[page], 'latin1') } };
  });
}

/** For a file without a page index, if we can decode the column quickly. */
export function measuredZones(
  file: ByteSource,
  column: ParquetColumn,
  { at, length, codec, values: rows }: Chunk,
  { dictionaryLength }: ChunkPages,
): Zone[] | undefined {
  const run = { dictionaryAt: at, dictionaryLength, at: at + dictionaryLength, length: length - dictionaryLength };
  const range = { runs: [{ ...run, values: rows, codec }], pageRows: rows, skip: 0, rows };
  const step = 8 * Math.ceil(rows / MEASURED_ZONES / 8);
  return withScratch(() => {
    const all = decodeFlat(file, column, range);
    if (all === undefined) return undefined;
    return Array.from({ length: Math.ceil(rows / step) }, (_, zone) =>
      withScratch(() => {
        const [start, end] = [zone * step, Math.min(rows, (zone + 1) * step)];
        const values = withoutNulls(sliceColumn(all, start, end));
        return { end, statistics: { nulls: end - start - values.length, ...extremesOf(values) } };
      }),
    );
  });
}
