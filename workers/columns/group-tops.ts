import type { KeyLayout } from '../core/sort-key.js';
import { RANKINGS, type Top } from '../core/top.js';
import type { Batch } from './batch.js';
import { groupsOf } from './groups.js';
import { groupKeysOf, KeyTable } from './key-table.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocate, allocateInt32, fillBytes, withScratch } from './memory/scratch.js';
import { sliceRows } from './slice.js';
import { keysOf } from './sort-keys.js';
import { stepsInGroups } from './trends.js';

const kernels = loadKernels('group-tops');

/** Few enough that their keys do not push the groups' leaders out of the cache. */
const SLICE_ROWS = 32_768;
/** Enough to see which way the keys go, even among many groups. */
const GLANCE_ROWS = 4096;

// kernels/group-tops.ts describes leaders, cutoffs and entrants.
const CUTOFF_BYTES = 8;
const LEADER_BYTES = 16;
const ENTRANT_BYTES = 24;
/** What a group's key may take on average, with enough besides for a few long ones. */
const [KEY_BYTES, SPARE_KEY_BYTES] = [40, 4096];

/** The most groups, and the most rows that are still in the running, for which to set scratch space aside. */
export interface Room {
  readonly groups: number;
  readonly entrants: number;
}

export interface GroupTop {
  readonly partitionBy: readonly KeyLayout[];
  readonly orderBy: readonly KeyLayout[];
  readonly top: Top;
  readonly room: Room;
}

/**
 * Finds the rows that may be in the top of their group, in one pass over any number of batches. It takes its scratch
 * space at the start, and so may be filled from shorter-lived scopes.
 */
export class GroupTops {
  /** How many rows it has seen. */
  rows = 0;
  /**
   * Set by the first batch if later rows tend to beat earlier ones, as when the latest of each group is sought. The
   * other batches should then come from the last to the first, so that few rows ever lead.
   */
  isBackward = false;
  private entered = 0;
  private readonly table: KeyTable;
  private readonly leaders: Uint8Array;
  private readonly cutoffs: Uint8Array;
  private readonly entrants: Uint8Array;

  constructor(private readonly request: GroupTop) {
    const { top, room } = request;
    this.table = new KeyTable(room.groups, room.groups * KEY_BYTES + SPARE_KEY_BYTES);
    this.leaders = allocate(room.groups * top.most * LEADER_BYTES);
    this.cutoffs = allocate(room.groups * CUTOFF_BYTES);
    this.entrants = allocate(room.entrants * ENTRANT_BYTES);
  }

  /** Takes a batch, and says whether there was room for all its rows. If not, it must be given no more. */
  add(batch: Batch): boolean {
    const { partitionBy, orderBy } = this.request;
    // The columns must outlive the scopes below.
    for (const { column } of [...partitionBy, ...orderBy]) batch.column(column);
    if (this.rows === 0) {
      const first = sliceRows(batch, 0, Math.min(batch.length, GLANCE_ROWS));
      const { rises, falls } = withScratch(() => stepsInGroups(groupsOf(first, partitionBy), keysOf(first, orderBy)));
      this.isBackward = falls > 2 * rises;
    }
    const slices = Math.ceil(batch.length / SLICE_ROWS);
    for (let i = 0; i < slices; i++) {
      const start = SLICE_ROWS * (this.isBackward ? slices - 1 - i : i);
      const slice = sliceRows(batch, start, Math.min(batch.length, start + SLICE_ROWS));
      if (!withScratch(() => this.enter(slice, this.rows + start))) return false;
    }
    this.rows += batch.length;
    return true;
  }

  private enter(slice: Batch, position: number): boolean {
    const { table, leaders, cutoffs, entrants } = this;
    const { partitionBy, orderBy, top, room } = this.request;
    const { ranking, most } = top;
    const { bytes, offsets, width, length } = keysOf(slice, orderBy);
    if (this.entered + length > room.entrants) this.dropBeaten();
    const known = table.size;
    const groups = this.entered + length <= room.entrants && table.add(groupKeysOf(slice, partitionBy));
    if (!groups) return false;

    fillBytes(leaders.subarray(known * most * LEADER_BYTES, table.size * most * LEADER_BYTES), 0xff);
    fillBytes(cutoffs.subarray(known * CUTOFF_BYTES, table.size * CUTOFF_BYTES), 0xff);
    const rows = allocateInt32(length);
    const count = kernels.rowsWithinCutoffs(bytes, offsets, width, groups, length, cutoffs, rows);
    const candidates = [bytes, offsets, width, groups, rows, count, this.isBackward, position] as const;
    const rule = [RANKINGS.indexOf(ranking), most] as const;
    this.entered = kernels.enterRows(...candidates, ...rule, leaders, cutoffs, entrants, this.entered);
    return true;
  }

  /** Gives a function from a batch's length to its rows that are left. Ask for the batches in the order they came. */
  finish(): (length: number) => Int32Array {
    this.dropBeaten();
    let [next, start] = [0, 0];
    return (length) => {
      const room = allocateInt32(length);
      const rows = room.subarray(
        0,
        kernels.listEntrants(this.entrants, next, this.entered, start, start + length, room),
      );
      next += rows.length;
      start += length;
      return this.isBackward ? rows.reverse() : rows;
    };
  }

  private dropBeaten(): void {
    this.entered = kernels.dropBeaten(this.request.top.most, this.leaders, this.entrants, this.entered);
  }
}
