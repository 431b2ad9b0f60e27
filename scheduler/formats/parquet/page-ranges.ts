import { lastAtMost } from '../../../workers/core/binary-search.js';
import type { PageRange } from '../../../workers/formats/parquet/decode.js';
import type { Chunk } from '../../../workers/formats/parquet/metadata.js';
import type { ChunkPages, Cut } from '../../../workers/formats/parquet/pages.js';

/** Gives a function from some rows of one column of a row group to the pages that hold them. */
export function pageFinder(
  chunks: readonly Chunk[],
  pages: readonly ChunkPages[],
): (start: number, end: number) => PageRange {
  const cutsByRow = pages.map(({ cuts }) => new Map(cuts.map((cut) => [cut.row, cut])));
  // The leaves of a nested column are decoded together, so they must start and end at the same rows.
  const shared = [...cutsByRow[0].keys()].filter((row) => cutsByRow.every((cuts) => cuts.has(row)));
  return (start, end) => {
    const [first, last] = [shared[lastAtMost(shared, start)], shared[lastAtMost(shared, end - 1) + 1]];
    const runs = chunks.map(({ at: dictionaryAt, codec }, leaf) => {
      const [from, to] = [first, last].map((row) => cutsByRow[leaf].get(row) as Cut);
      const dictionaryLength = to.dictionaryValues > from.value ? pages[leaf].dictionaryLength : 0;
      return {
        dictionaryAt,
        dictionaryLength,
        at: from.at,
        length: to.at - from.at,
        values: to.value - from.value,
        codec,
      };
    });
    return { runs, pageRows: last - first, skip: start - first, rows: end - start };
  };
}
