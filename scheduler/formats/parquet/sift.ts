// Which rows of a row group a filter may want, going by the statistics of its zones.

import type { ParquetColumn } from '../../../workers/formats/parquet/column-types.js';
import type { Zone } from '../../../workers/formats/parquet/zones.js';
import type { GroupScan } from '../columnar/grouped-files.js';
import { boundsOfRows } from './statistics.js';

export type Span = [start: number, end: number];

/** Each span without the rows at its ends that can be skipped, or not at all. `zones` and `columns` are the scan's. */
export function siftSpans(
  spans: readonly Span[],
  { sieve, columns: positions }: GroupScan,
  columns: readonly ParquetColumn[],
  zones: ReadonlyArray<readonly Zone[] | undefined>,
): readonly Span[] {
  if (sieve === undefined || !zones.some(Boolean)) return spans;
  const ends = [...new Set(zones.flatMap((own = []) => own.map(({ end }) => end)))].sort((a, b) => a - b);
  const current = zones.map(() => 0);
  const wanted: Span[] = [];
  for (const [i, end] of ends.entries()) {
    const isSkipped = sieve.maySkip((position) => {
      const column = positions.indexOf(position);
      const own = zones[column];
      if (own === undefined) return undefined;
      while (own[current[column]].end < end) current[column]++;
      const [zone, before] = [own[current[column]], own[current[column] - 1]];
      return boundsOfRows(columns[column], zone.statistics, zone.end - (before?.end ?? 0));
    });
    if (!isSkipped) wanted.push([ends[i - 1] ?? 0, end]);
  }
  return spans.flatMap(([start, end]): Span[] => {
    const within = wanted.filter(([from, to]) => from < to && from < end && to > start);
    return within.length > 0 ? [[Math.max(start, within[0][0]), Math.min(end, within[within.length - 1][1])]] : [];
  });
}
