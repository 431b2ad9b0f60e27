// What the driver and the window's tasks tell each other.
import type { Extent } from '../../columns/memory/extent.js';
import type { SharedList } from '../../columns/memory/shared-list.js';
import type { StoredBatch } from '../../columns/stored.js';
import type { KeyLayout } from '../../core/sort-key.js';
import type { WindowCall } from '../../core/window-call.js';
import type { WindowInput } from '../../functions/definition/window-entry.js';

export interface WindowSpec {
  readonly inputs: readonly WindowInput[];
  readonly partitionBy: readonly KeyLayout[];
  readonly orderBy: readonly KeyLayout[];
  readonly calls: readonly WindowCall[];
}

/** The rankings that follow from how many rows have each key. */
export const COUNTED_RANKINGS = ['rowNumber', 'rank', 'denseRank'] as const;
export type CountedRanking = (typeof COUNTED_RANKINGS)[number];

/** How a sorted run's rows fall into groups, or into sets of peers, as far as its neighbours need to know. */
export interface Edges {
  /** These tell only whether keys are equal: see `keyIdentity`. */
  readonly firstKey: Uint8Array;
  readonly lastKey: Uint8Array;
  /** How many rows have the first key, and how many the last. */
  readonly headRows: number;
  readonly tailRows: number;
}

/** What sorting a run tells the driver. */
export interface SortedRun {
  readonly rows: number;
  readonly groups: Edges;
  readonly peers: Edges;
  /** How many sets of peers its last group has within it. */
  readonly tailRanks: number;
  /** The run's row at each sorted place. */
  readonly order: Extent;
  /** A byte per sorted row that says whether it opens a group or a set of peers. */
  readonly flags: Extent;
  /** The columns that `valueColumns` lists, sorted. */
  readonly values: StoredBatch;
  readonly summaries: Readonly<Record<string, StoredBatch>>;
}

/** Where a run stands in the whole sorted table. Starts are those of its first row, and ends those of its last. */
export interface RunPlace {
  readonly start: number;
  readonly group: readonly [start: number, end: number];
  readonly peers: readonly [start: number, end: number];
  readonly firstRank: number;
}

/** Runs as the tasks of other runs see them: those of the list at `from` up to `to`. */
export interface SharedRuns {
  readonly list: SharedList<Pick<SortedRun, 'values' | 'summaries'> & { readonly start: number }>;
  /** By column, and then by place in the list: see `Run.carry`. */
  readonly carries: Readonly<Record<number, Float64Array>>;
  readonly from: number;
  readonly to: number;
}
