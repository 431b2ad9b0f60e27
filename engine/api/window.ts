import { invalid } from '../../workers/core/checks.js';
import { parseInterval } from '../../workers/core/intervals.js';
import type { Frame } from '../../workers/core/window-call.js';
import type { WindowNode } from '../plan/expression-nodes.js';
import { type ColumnList, nodesOf, sortNodesOf } from './column.js';

/** Which rows a window function sees. Start from `Window`. */
export class WindowSpec {
  /** @internal */
  constructor(/** @internal */ readonly node: WindowNode) {}

  partitionBy(...columns: ColumnList): WindowSpec {
    return new WindowSpec({ ...this.node, partitionBy: nodesOf(columns) });
  }

  /** Ties keep their row order. Unless a frame is given, an aggregate then runs up to the current row and its peers. */
  orderBy(...keys: ColumnList): WindowSpec {
    return new WindowSpec({ ...this.node, orderBy: sortNodesOf(keys) });
  }

  /** A frame in rows from the current one, with both ends included: `rowsBetween(-2, 0)` is three rows. */
  rowsBetween(start: number, end: number): WindowSpec {
    return this.withFrame('rows', start, end);
  }

  /** A frame in values of the order key: days for a date, and seconds for a timestamp. Text is an interval: `'-1 month'`. */
  rangeBetween(start: number | string, end: number | string): WindowSpec {
    return this.withFrame('range', start, end);
  }

  private withFrame(unit: Frame['unit'], start: number | string, end: number | string): WindowSpec {
    for (const bound of [start, end])
      if (typeof bound === 'string' && unit === 'range') parseInterval(bound);
      else if (typeof bound !== 'number') throw invalid(`A bound of ${unit}Between()`, 'a number', bound);
    return new WindowSpec({ ...this.node, frame: { unit, start, end } });
  }
}

export const Window: WindowSpec & {
  readonly unboundedPreceding: number;
  readonly currentRow: number;
  readonly unboundedFollowing: number;
} = Object.assign(new WindowSpec({ partitionBy: [], orderBy: [] }), {
  unboundedPreceding: -Infinity,
  currentRow: 0,
  unboundedFollowing: Infinity,
});
