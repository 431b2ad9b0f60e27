// From frames to lists of their values.
import { type Column, isValid, makeColumn } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { allocateInt32, allocateZeros } from '../../columns/memory/scratch.js';
import { markChanges, sortedOrder } from '../../columns/sort.js';
import { encodeKeys } from '../../columns/sort-keys.js';
import { listOf } from '../../core/types.js';
import { wholeFrame, withSummariesInPlace } from './reducers.js';
import type { LocalFrames, Reducer } from './sorted-table.js';

/** More than scratch space can ever hold, so counting stops here and the allocation is refused. */
const MAX_ITEMS = 2 ** 29;

/** Lists each frame's values that are not null, or for a `set` the first of each. */
export function listValues(kind: 'list' | 'set'): Reducer {
  function reduce(frames: LocalFrames): Column {
    const { rows, starts, ends } = withSummariesInPlace(frames);
    const latest = latestStarts(rows, kind);
    const offsets = allocateInt32(starts.length + 1);

    /** Gives the count of all items, and with `picks` also lists their rows. */
    const walk = (picks?: Int32Array): number => {
      let count = 0;
      for (let i = 0; i < starts.length; i++) {
        offsets[i] = count;
        let row = starts[i];
        if (i > 0 && row === starts[i - 1]) {
          // A frame that only grows begins with the list before it.
          picks?.copyWithin(count, offsets[i - 1], count);
          count += count - offsets[i - 1];
          row = ends[i - 1];
        }
        for (; row < ends[i]; row++) {
          if (latest[row] >= starts[i]) continue;
          if (picks) picks[count] = row;
          count++;
        }
        if (count > MAX_ITEMS) break;
      }
      offsets[starts.length] = count;
      return count;
    };
    const picks = allocateInt32(walk());
    walk(picks);
    return makeColumn(listOf(rows.type), starts.length, { offsets, children: [gatherColumn(rows, picks)] });
  }
  return { name: kind, reduce, summarize: (rows) => reduce(wholeFrame(rows)).children[0] };
}

/**
 * A row is left out of the frames that start at or before its entry here. For a null that is all of them. In a set it is
 * those that hold an earlier row of the same value: `a b a` gives -1, -1, 0.
 */
function latestStarts(column: Column, kind: 'list' | 'set'): Int32Array {
  const { length } = column;
  const latest = allocateInt32(length).fill(-1);
  if (kind === 'set' && length > 0) {
    const keys = encodeKeys(length, [{ column, descending: false, nullsFirst: true, nullable: true }]);
    const [order, changes] = [sortedOrder(keys), allocateZeros(length)];
    markChanges(keys, order, 1, changes);
    for (let i = 1; i < length; i++) if (changes[i] === 0) latest[order[i]] = order[i - 1];
  }
  for (let row = 0; row < length; row++) if (!isValid(column, row)) latest[row] = row;
  return latest;
}
