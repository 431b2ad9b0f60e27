// What the driver and a shuffle's tasks tell each other.
import type { Extent } from '../../columns/memory/extent.js';
import type { StoredBatch } from '../../columns/stored.js';

/** In a table of pieces, each is this many int32s: a batch's place in a list, a first row and an end. */
export const PIECE_NUMBERS = 3;

/** A batch rewritten bucket by bucket. Only the buckets that got rows are described, since there may be a million. */
export interface Scattered {
  readonly stored: StoredBatch;
  /** The bucket of each piece, in ascending order. */
  readonly filled: Int32Array;
  /** Where each piece starts, and then the row count. */
  readonly starts: Int32Array;
  /** The size of each piece, which its row count does not tell: the long values may all be in one. */
  readonly bytes: Float32Array;
  /** The new place of each row, if that was asked for and any row moved. */
  readonly places?: Extent;
}
