import type { Pieces } from '../../../workers/columns/stored.js';
import { firstWhere } from '../../../workers/core/binary-search.js';
import type { SortKey } from '../../../workers/core/sort-key.js';
import type { Sampled } from '../../../workers/operators/shuffle/exchange.js';
import { shuffleCalls } from '../../runtime/calls.js';
import { type CountedDataset, pickColumns, stageOver } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { batchStarts, rowCount } from '../../runtime/row-counts.js';

/** With two keys there is a bound that has rows on both sides, so cutting again and again comes to an end. */
const MIN_THINNED_ROWS = 2;
/** To pick a few rows of a stored batch is about this share of the work of handling them all. */
const SAMPLING_EFFORT = 1 / 256;

/** Some of a table's keys, each followed by its row's position. */
export interface KeySample {
  /** Few enough bytes for one task to sort, and for every task to hold the bounds. */
  readonly pieces: Pieces;
  /** Whether keys were left out to that end. Which ones then depends on the budget. */
  readonly thinned: boolean;
}

/** Takes the keys of `rows` rows, or of fewer if they are long. The input must have rows. */
export async function sampleKeys(
  input: CountedDataset,
  { keys, rows, funnel }: { readonly keys: readonly SortKey[]; readonly rows: number; readonly funnel?: boolean },
  job: JobContext,
): Promise<KeySample> {
  const starts = batchStarts(input);
  const positions = samplePositions(rowCount(input), rows);
  const cuts = starts.map((start) => firstWhere(0, positions.length, (i) => positions[i] >= start));
  const keyColumns = pickColumns(
    input,
    keys.map((key) => key.column),
  );
  const batches = keyColumns.batches.flatMap((batch, i) =>
    cuts[i] < cuts[i + 1]
      ? [
          {
            ...batch,
            weight: batch.weight * SAMPLING_EFFORT,
            firstRow: starts[i],
            positions: positions.slice(cuts[i], cuts[i + 1]),
          },
        ]
      : [],
  );
  const samples = await job.runStage(
    stageOver({ batches }, { name: 'sample', toDriver: 'descriptors', funnel }, ({ recipe, firstRow, positions }) =>
      shuffleCalls.sample({ input: recipe, firstRow, positions }),
    ),
  );

  const sizes = samples.flatMap(({ bytes }) => Array.from(bytes));
  const stride = strideToFit(sizes, job.budget.sampleBytes);
  return { pieces: everyNthRow(samples, stride), thinned: stride > 1 };
}

/**
 * One row from each of `count` even stretches, at a scrambled place so that periodic data cannot fool it.
 * They depend on the row count alone, so every run picks the same rows.
 */
function samplePositions(rows: number, count: number): Float64Array {
  const positions = new Float64Array(Math.min(rows, count));
  const stretch = rows / positions.length;
  let random = 1;
  for (let i = 0; i < positions.length; i++) {
    random = (Math.imul(random, 1664525) + 1013904223) >>> 0;
    positions[i] = Math.floor(i * stretch) + Math.floor((random / 2 ** 32) * Math.floor(stretch));
  }
  return positions;
}

/** The least n for which every nth key, starting in the middle of the first n, adds up to at most `maxBytes`. */
function strideToFit(sizes: readonly number[], maxBytes: number): number {
  for (let stride = 1; ; stride++) {
    let bytes = 0;
    for (let i = stride >> 1; i < sizes.length; i += stride) bytes += sizes[i];
    if (bytes <= maxBytes || (stride + 1) * MIN_THINNED_ROWS > sizes.length) return stride;
  }
}

function everyNthRow(samples: readonly Sampled[], stride: number): Pieces {
  const batches = samples.map(({ stored }) => stored);
  if (stride === 1) return { batches, bounds: batches.flatMap(({ rows }) => [0, rows]) };
  const pieces: Pieces = { batches: [], bounds: [] };
  let row = stride >> 1;
  for (const stored of batches) {
    for (; row < stored.rows; row += stride) {
      pieces.batches.push(stored);
      pieces.bounds.push(row, row + 1);
    }
    row -= stored.rows;
  }
  return pieces;
}
