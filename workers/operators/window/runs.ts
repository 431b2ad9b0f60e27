// The two places that a sorted run can be read from.
import type { Column } from '../../columns/column.js';
import { readList } from '../../columns/memory/shared-list.js';
import { sliceColumn } from '../../columns/slice.js';
import { loadBatch } from '../../columns/stored.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { FLOAT64 } from '../../core/types.js';
import { type Run, summaryName } from '../../functions/frames/sorted-table.js';
import { valueColumns } from './sort-run.js';
import type { SharedRuns, WindowSpec } from './spec.js';

/** A run that this task has just sorted, and that no frame leaves. */
export function runAtHand(spec: WindowSpec, values: readonly Column[], start: number, length: number): Run {
  const columns = valueColumns(spec);
  return onlyRun(start, start + length, (column, from, to) =>
    sliceColumn(values[columns.indexOf(column)], from - start, to - start),
  );
}

export function onlyRun(start: number, end: number, rows: Run['rows']): Run {
  const hasNoNeighbours = (): never => {
    throw new Error('A frame left a run that was to hold it');
  };
  return { start, end, rows, summary: hasNoNeighbours, carry: hasNoNeighbours };
}

export function runsInSlabs(spec: WindowSpec, { list, carries, from: first, to: last }: SharedRuns): Run[] {
  const columns = valueColumns(spec);
  const runs = readList(list).slice(first, last);
  return runs.map(({ start, values, summaries }, i) => ({
    start,
    end: start + values.rows,
    rows: (column, from, to) => loadBatch(values, from - start, to - start).column(columns.indexOf(column)),
    summary: (reduction) => loadBatch(summaries[summaryName(reduction)]).column(0),
    carry: (column) => columnOfScalars(FLOAT64, [carries[column][first + i]]),
  }));
}
