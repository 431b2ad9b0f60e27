/** One key of a sort: a column of the batch, and its direction. */
export interface SortKey {
  readonly column: number;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export function ascending(column: number): SortKey {
  return { column, descending: false, nullsFirst: true };
}

/** A sort key as it is encoded. Keys from different batches compare only if they have the same layout. */
export interface KeyLayout extends SortKey {
  /** Whether any batch holds a null in this column, which costs every key a byte. */
  readonly nullable: boolean;
}

/** The sort kernel keeps a row's number in 24 bits. */
export const MAX_SORT_ROWS = 2 ** 24;
