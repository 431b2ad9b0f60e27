import { RowcallError } from './errors.js';
import type { BatchPlace, IdScheme } from './expression.js';
import { INT64_MAX } from './types.js';

/** Spark puts the partition in the upper 31 bits of a monotonic id, and the row in the lower 33. */
const ROW_BITS = 33n;

/** Whether an id needs its row's position in the whole table, and nothing of its partition. */
export function isTableWide({ scheme }: IdScheme): boolean {
  return scheme === 'index' || scheme === 'uuid' || scheme === 'random';
}

/** The first id of a batch and the step between its ids. Throws unless all of them are possible. */
export function idSequence(id: IdScheme, place: BatchPlace, rows: number): { start: bigint; step: bigint } {
  const [partition, partitions, row] = [place.partition, place.partitions, place.rowInPartition].map(BigInt);
  if (id.scheme === 'monotonic' && row + BigInt(rows) > 1n << ROW_BITS) {
    throw new RowcallError(
      'OVERFLOW',
      `Partition ${partition} has more than 2^33 rows, so its monotonic ids would run into the next partition's. Use more partitions, or zipWithIndex().`,
      { partition: place.partition },
    );
  }
  const step = id.scheme === 'unique' ? partitions : 1n;
  const inPartition = id.scheme === 'unique' ? row * partitions + partition : (partition << ROW_BITS) + row;
  const start = id.scheme === 'index' ? id.start + BigInt(place.rowInTable) : inPartition;
  const last = start + step * BigInt(rows - 1);
  if (last > INT64_MAX) {
    throw new RowcallError('OVERFLOW', `The id ${last} is past the largest int64, ${INT64_MAX}. Use a lower start.`);
  }
  return { start, step };
}
