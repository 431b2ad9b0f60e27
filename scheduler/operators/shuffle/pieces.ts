// Deals the pieces of a shuffle out to the batches of their buckets. There can be a million pieces, so each is only
// three numbers in a table, which goes into a slab. A recipe names its stretch of that table.
import type { Extent } from '../../../workers/columns/memory/extent.js';
import { PIECE_NUMBERS, type Scattered } from '../../../workers/operators/shuffle/pieces.js';
import { weightOf } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { prefixSums } from '../../runtime/row-counts.js';

/** Few enough that their pieces take the event loop only a moment. */
const BATCHES_PER_TURN = 32;

/** One batch of a bucket. */
export interface BucketBatch {
  readonly bucket: number;
  rows: number;
  weight: number;
  pieces: number;
}

/** The pieces that make up each of some batches. Batch i has those from `starts[i]` up to `starts[i + 1]`. */
export interface PieceTable {
  /** For each piece: the batch that it is taken from, and its first row and end there. */
  readonly numbers: Int32Array;
  readonly starts: readonly number[];
}

export interface Deal {
  /** In order of their buckets. An empty bucket has none. */
  readonly batches: readonly BucketBatch[];
  /** Makes those batches from the scattered ones. */
  readonly forward: PieceTable;
  /** Makes the scattered ones from those. */
  readonly back: PieceTable;
}

export async function dealPieces(scattered: readonly Scattered[], maxWeight: number, job: JobContext): Promise<Deal> {
  const back = newTable(scattered.map(({ filled }) => filled.length));
  const opened: BucketBatch[] = [];
  /** By bucket: the place in `opened` of the batch that it is filling. */
  const filling: number[] = [];
  const dealBatch = ({ filled, starts, bytes }: Scattered, source: number): void => {
    let at = PIECE_NUMBERS * back.starts[source];
    for (let piece = 0; piece < filled.length; piece++) {
      const bucket = filled[piece];
      const rows = starts[piece + 1] - starts[piece];
      const weight = weightOf(rows, bytes[piece], job.budget);
      if (filling[bucket] === undefined || opened[filling[bucket]].weight + weight > maxWeight)
        filling[bucket] = opened.push({ bucket, rows: 0, weight: 0, pieces: 0 }) - 1;
      const target = opened[filling[bucket]];
      back.numbers[at++] = filling[bucket];
      back.numbers[at++] = target.rows;
      back.numbers[at++] = target.rows + rows;
      target.rows += rows;
      target.weight += weight;
      target.pieces++;
    }
  };
  await job.mapInTurns(scattered, dealBatch, BATCHES_PER_TURN);

  const order = [...opened.keys()].sort((a, b) => opened[a].bucket - opened[b].bucket);
  const batches = order.map((place) => opened[place]);
  const forward = newTable(batches.map(({ pieces }) => pieces));
  const finalPlaces = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) finalPlaces[order[i]] = i;
  const next = Int32Array.from(forward.starts);
  const invertBatch = ({ filled, starts }: Scattered, source: number): void => {
    for (let piece = 0; piece < filled.length; piece++) {
      const from = PIECE_NUMBERS * (back.starts[source] + piece);
      const target = finalPlaces[back.numbers[from]];
      const to = PIECE_NUMBERS * next[target]++;
      back.numbers[from] = target;
      forward.numbers[to] = source;
      forward.numbers[to + 1] = starts[piece];
      forward.numbers[to + 2] = starts[piece + 1];
    }
  };
  await job.mapInTurns(scattered, invertBatch, BATCHES_PER_TURN);
  return { batches, forward, back };
}

function newTable(pieceCounts: readonly number[]): PieceTable {
  const starts = prefixSums(pieceCounts);
  return { starts, numbers: new Int32Array(PIECE_NUMBERS * starts[pieceCounts.length]) };
}

/** Writes a table to a slab, and gives each batch's stretch of it. */
export async function storeTable({ numbers, starts }: PieceTable, job: JobContext): Promise<Extent[]> {
  const { slab, home, at } = await job.newWriter().write([new Uint8Array(numbers.buffer)]);
  const bytes = PIECE_NUMBERS * numbers.BYTES_PER_ELEMENT;
  return starts
    .slice(1)
    .map((end, i) => ({ slab, home, at: at + bytes * starts[i], length: bytes * (end - starts[i]) }));
}
