import { allocateColumn, type Column } from '../../columns/column.js';
import { allocateFloat64, withScratch } from '../../columns/memory/scratch.js';
import { placeProbes } from '../../columns/sort.js';
import { encodeKeys, type Keys, keyAt } from '../../columns/sort-keys.js';
import { firstWhere } from '../../core/binary-search.js';
import { isFloat } from '../../core/type-traits.js';
import { type DataType, widthOf } from '../../core/types.js';
import { toInt64 } from '../../functions/compute/numbers.js';
import { windowKernels } from '../../functions/frames/kernels.js';
import type { Run } from '../../functions/frames/sorted-table.js';
import type { WindowSpec } from './spec.js';

const INT128: DataType = { kind: 'decimal', precision: 38, scale: 0 };

/**
 * For each row of `own`, the position at which its order key plus `distance` would sort: before equal keys, or with
 * `afterEquals` after them. It compares whole sort keys, so groups, nulls, NaN and direction need no cases of their own.
 */
export function findRangeBounds(
  spec: WindowSpec,
  runs: readonly Run[],
  own: Run,
  distance: number,
  afterEquals: boolean,
): Float64Array {
  const [orderKey] = spec.orderBy;
  const keysIn = (run: Run, start: number, end: number, by: number): Keys =>
    encodeKeys(end - start, [
      ...spec.partitionBy.map((key) => ({ ...key, column: run.rows(key.column, start, end) })),
      { ...orderKey, column: shifted(run.rows(orderKey.column, start, end), orderKey.descending ? -by : by) },
    ]);

  const bounds = allocateFloat64(own.end - own.start);
  withScratch(() => {
    const probes = keysIn(own, own.start, own.end, distance);
    const endsBefore = (run: Run, probe: number): boolean =>
      withScratch(
        () =>
          Buffer.compare(keyAt(keysIn(run, run.end - 1, run.end, 0), 0), keyAt(probes, probe)) < Number(afterEquals),
      );

    let next = 0;
    for (let index = 0; next < probes.length; index++) {
      index = firstWhere(index, runs.length, (i) => !endsBefore(runs[i], next));
      if (index === runs.length) break;
      const run = runs[index];
      next = withScratch(() =>
        placeProbes(probes, next, keysIn(run, run.start, run.end, 0), run.start, afterEquals, bounds),
      );
    }
    bounds.fill(runs[runs.length - 1].end, next);
  });
  return bounds;
}

/** Floats are added in their own precision, as in Spark. Everything else is widened, so that it cannot overflow. */
function shifted(column: Column, distance: number): Column {
  const { type, length, validity } = column;
  if (isFloat(type)) {
    const out = allocateColumn(type, length, validity);
    const View = type.kind === 'float32' ? Float32Array : Float64Array;
    const [from, to] = [column, out].map(
      ({ values }) => new View(values.buffer as ArrayBuffer, values.byteOffset, length),
    );
    const step = View.of(distance)[0];
    for (let row = 0; row < length; row++) to[row] = from[row] + step;
    return out;
  }
  const wide = widthOf(type) < 8 ? toInt64(column) : column;
  const out = allocateColumn(INT128, length, validity);
  windowKernels.shiftIntegers(
    wide.values,
    widthOf(wide.type),
    type.kind !== 'uint64',
    BigInt(distance),
    length,
    out.values,
  );
  return out;
}
