/** Each overrides a guess. */
export interface CsvReadOptions {
  readonly delimiter?: string;
  readonly header?: boolean;
  /** For JSON too. */
  readonly encoding?: string;
  readonly ragged?: boolean;
}

export interface CsvWriteOptions {
  readonly delimiter?: string;
  readonly header?: boolean;
  readonly escapeFormulas?: boolean;
}
