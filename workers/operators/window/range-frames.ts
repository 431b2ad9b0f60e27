import { allocateColumn, type Column } from '../../columns/column.js';
import { allocateFloat64, withScratch } from '../../columns/memory/scratch.js';
import { placeProbes } from '../../columns/sort.js';
import { encodeKeys, type Keys, keyAt } from '../../columns/sort-keys.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { firstWhere } from '../../core/binary-search.js';
import { isFloat } from '../../core/type-traits.js';
import { type DataType, INT32, widthOf } from '../../core/types.js';
import {
  divideCounts,
  multiplyCounts,
  outOfRange,
  shiftMonths,
  unitsPerDay,
} from '../../functions/compute/calendar.js';
import { toInt64 } from '../../functions/compute/numbers.js';
import { windowKernels } from '../../functions/frames/kernels.js';
import type { Run } from '../../functions/frames/sorted-table.js';
import type { WindowSpec } from './spec.js';

const INT128: DataType = { kind: 'decimal', precision: 38, scale: 0 };
/** The 28th and up to three days after it can move to one day of another month. */
const MERGING_DAYS = 3;

/** Changes order keys. What it makes of them must have the same type whatever the change. */
type Move = (keys: Column) => Column;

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
  inMonths = false,
): Float64Array {
  const [{ descending }] = spec.orderBy;
  const by = descending ? -distance : distance;
  const move: Move = (keys) => (inMonths ? shifted(monthsLater(keys, by), 0) : shifted(keys, by));
  const bounds = placeMoved(spec, runs, own, move, afterEquals);
  if (!inMonths || own.rows(spec.orderBy[0].column, own.start, own.start + 1).type.kind === 'date') return bounds;

  // Months do not keep timestamps in order: a month before March 30 at 20:00 is later than a month before March 31 at
  // 01:00. As in Spark, a bound then stays where it was. That holds of itself within a run, and the rows of earlier runs
  // that may have gone further are the last ones of the days before this run's first.
  let least = 0;
  for (let days = 0; days < MERGING_DAYS; days++) {
    const midnight: Move = (keys) => midnightOf(keys, descending ? days + 1 : -days);
    const [next] = placeMoved(spec, runs, { ...own, end: own.start + 1 }, midnight, descending);
    if (next === runs[0].start || next > own.start) continue;
    const run = runs[firstWhere(0, runs.length, (i) => runs[i].end >= next)];
    least = Math.max(least, placeMoved(spec, runs, { ...run, start: next - 1, end: next }, move, afterEquals)[0]);
  }
  for (let row = 0; row < bounds.length && bounds[row] < least; row++) bounds[row] = least;
  return bounds;
}

/** Where the rows of `own` would sort once their keys are moved. No position is less than the one before it. */
function placeMoved(spec: WindowSpec, runs: readonly Run[], own: Run, move: Move, afterEquals: boolean): Float64Array {
  const [orderKey] = spec.orderBy;
  const keysIn = (run: Run, start: number, end: number, change: Move = (keys) => shifted(keys, 0)): Keys =>
    encodeKeys(end - start, [
      ...spec.partitionBy.map((key) => ({ ...key, column: run.rows(key.column, start, end) })),
      { ...orderKey, column: change(run.rows(orderKey.column, start, end)) },
    ]);

  const bounds = allocateFloat64(own.end - own.start);
  withScratch(() => {
    const probes = keysIn(own, own.start, own.end, move);
    const endsBefore = (run: Run, probe: number): boolean =>
      withScratch(
        () => Buffer.compare(keyAt(keysIn(run, run.end - 1, run.end), 0), keyAt(probes, probe)) < Number(afterEquals),
      );

    let next = 0;
    for (let index = 0; next < probes.length; index++) {
      index = firstWhere(index, runs.length, (i) => !endsBefore(runs[i], next));
      if (index === runs.length) break;
      const run = runs[index];
      next = withScratch(() =>
        placeProbes(probes, next, keysIn(run, run.start, run.end), run.start, afterEquals, bounds),
      );
    }
    bounds.fill(runs[runs.length - 1].end, next);
  });
  return bounds;
}

function monthsLater(keys: Column, months: number): Column {
  return shiftMonths(keys, columnOfScalars(INT32, [months]), 1, keys.length, 'A frame');
}

/** The start of the day that is `days` after each timestamp's own. */
function midnightOf(keys: Column, days: number): Column {
  const perDay = unitsPerDay(keys.type);
  const own = multiplyCounts(divideCounts(keys, perDay, 'down'), perDay, outOfRange('A frame', keys.type, keys));
  return shifted(own, days * Number(perDay));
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
