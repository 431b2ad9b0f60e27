import type { Dialect, ScanColumn, Source } from '../../../../scheduler/runtime/source.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import type { Schema } from '../../../../workers/core/types.js';
import type { Queries } from '../connect/queries.js';
import type { Table } from './table.js';

export interface ClusterScan {
  readonly columns: readonly ScanColumn[];
  /** Rows past this many may be left out, though the table's `sizes` still count them. */
  readonly limit: number;
  /** If not, all the rows may be in one partition. */
  readonly needsPartitions: boolean;
  readonly queries: Queries;
}

/** Rows that are on the cluster already: its files, or a cache. */
export class ClusterSource implements Source {
  constructor(
    readonly schema: Schema,
    readonly table: (request: ClusterScan) => Promise<Table>,
    readonly fingerprint = '',
    readonly dialect?: Dialect,
    readonly withFileNames?: () => Source,
  ) {}

  async scan(): Promise<never> {
    throw refusal('A local scan of data on the cluster');
  }
}

/** No source on the cluster offers `raw` columns. */
export function positionOf(wanted: ScanColumn): number {
  return (wanted as Extract<ScanColumn, { column: number }>).column;
}
