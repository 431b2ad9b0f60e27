import { RANKINGS, type Top } from '../core/top.js';
import { KeyTable } from './key-table.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocate, allocateInt32, fillBytes } from './memory/scratch.js';
import type { Keys } from './sort-keys.js';

const kernels = loadKernels('top');

// kernels/top.ts describes leaders, cutoffs and entrants.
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

/**
 * Finds the rows that may be in the top of their group, in one pass over any number of batches. It takes its scratch
 * space at the start, and so may be filled from shorter-lived scopes.
 */
export class GroupTops {
  /** How many rows it has seen. */
  rows = 0;
  private entered = 0;
  private readonly table: KeyTable;
  private readonly leaders: Uint8Array;
  private readonly cutoffs: Uint8Array;
  private readonly entrants: Uint8Array;

  constructor(
    private readonly top: Top,
    private readonly room: Room,
  ) {
    this.table = new KeyTable(room.groups, room.groups * KEY_BYTES + SPARE_KEY_BYTES);
    this.leaders = allocate(room.groups * top.most * LEADER_BYTES);
    this.cutoffs = allocate(room.groups * CUTOFF_BYTES);
    this.entrants = allocate(room.entrants * ENTRANT_BYTES);
  }

  /** Takes the next rows, if it has room for them. Once it has refused some, it must be given no more. */
  add(groupKeys: Keys, { bytes, offsets, width, length }: Keys): boolean {
    const { table, leaders, cutoffs, entrants, room } = this;
    const { ranking, most } = this.top;
    if (this.entered + length > room.entrants) this.dropBeaten();
    const known = table.size;
    const groups = this.entered + length <= room.entrants && table.add(groupKeys);
    if (!groups) return false;

    fillBytes(leaders.subarray(known * most * LEADER_BYTES, table.size * most * LEADER_BYTES), 0xff);
    fillBytes(cutoffs.subarray(known * CUTOFF_BYTES, table.size * CUTOFF_BYTES), 0xff);
    const rows = allocateInt32(length);
    const count = kernels.rowsWithinCutoffs(bytes, offsets, width, groups, length, cutoffs, rows);
    const rule = [RANKINGS.indexOf(ranking), most] as const;
    this.entered = kernels.enterRows(
      bytes,
      offsets,
      width,
      groups,
      rows,
      count,
      this.rows,
      ...rule,
      leaders,
      cutoffs,
      entrants,
      this.entered,
    );
    this.rows += length;
    return true;
  }

  /** Gives a function from a stretch of positions to its rows that are left, counted from its start. Ask in row order. */
  finish(): (start: number, end: number) => Int32Array {
    this.dropBeaten();
    let next = 0;
    return (start, end) => {
      const rows = allocateInt32(end - start);
      const count = kernels.listEntrants(this.entrants, next, this.entered, start, end, rows);
      next += count;
      return rows.subarray(0, count);
    };
  }

  private dropBeaten(): void {
    this.entered = kernels.dropBeaten(this.top.most, this.leaders, this.entrants, this.entered);
  }
}
