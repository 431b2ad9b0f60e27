import { type Field, type Schema, STRING } from '../../workers/core/types.js';
import type { ByteSource } from '../../workers/formats/bytes/byte-source.js';
import type { Condition } from './conditions.js';
import type { Dataset } from './dataset.js';
import type { JobContext } from './job-context.js';

/** One column that a scan is to give. Only a source with a `dialect` is asked for `text` or `raw`. */
export type ScanColumn =
  /** The values of a column, in the type that the source's schema gives it. */
  | { readonly form: 'value'; readonly column: number }
  /** A string column: the field's text as written (`1.10`, not 1.1) without its quotes, or null where it is null. */
  | { readonly form: 'text'; readonly column: number }
  /** A `csv` column: these fields as written, quotes and all, joined by the source's delimiter. */
  | { readonly form: 'raw'; readonly columns: readonly number[] };

/** What the type that was chosen for a column of text leaves unsaid. */
export interface Caveats {
  /** Whoever uses its values is told why it has this type. */
  readonly isExplained: boolean;
  /** What to tell whoever groups, joins or drops duplicates by it. */
  readonly asKey?: string;
}

/** How a text file is written, which a CSV made from it keeps. */
export interface Dialect {
  readonly delimiter: string;
  readonly lineEnd: string;
  readonly byteOrderMark: boolean;
  readonly decimalComma: boolean;
  /** The columns from this position on are not fields of the file, but come from its folder's name. */
  readonly fields: number;
  /** Whether `raw` columns are valid standard CSV, which they are not if the file has its own quote character, say. */
  readonly raw: boolean;
  /** Set for JSON. A `raw` column of one key has JSON text, empty where the key is missing. One of several has objects. */
  readonly json?: boolean;
  /** For each of its fields. */
  readonly caveats?: readonly Caveats[];
}

/** What a Parquet or Arrow file says of its whole table, such as which columns are pandas' index. */
export interface FileMetadata {
  readonly schema: Schema;
  readonly properties: Readonly<Record<string, string>>;
}

/** Where a column of a plan comes from. */
export interface Lineage {
  /** The same for two columns whose values reach each row from one row of one source. */
  readonly route: number;
  /**
   * One for each way that rows reach it: a source's column that it passes on, at most widened; `generated` from the
   * row's position or a literal; or `computed` from anything.
   */
  readonly origins: ReadonlyArray<{ readonly source: Source; readonly column: number } | 'generated' | 'computed'>;
}

/** An opened table: files, data from the caller, or a cache. It lasts for one job. */
export interface Source {
  readonly schema: Schema;
  /** Differs when the content may differ: a file's path, size and time, say. `uuid()` mixes it into its seed. */
  readonly fingerprint: string;
  readonly dialect?: Dialect;
  /** For each of its files. */
  readonly metadata?: readonly FileMetadata[];
  /** The very list that its format was given, if it is files. */
  readonly files?: readonly ByteSource[];
  /** Whether a column is known to have no bad row, as long as its file is not damaged. */
  isInfallible?(column: number): boolean;
  /** If it is files, the same table with `FILE_NAME` as one more column. */
  readonly withFileNames?: () => Source;
  /**
   * The table's rows. If `limit` is finite, only that many are needed from the start, and the source may stop anywhere
   * after them, provided that the partition count and those rows' partitions stay the same. On the same terms it may
   * leave out rows that fail `conditions`.
   */
  scan(
    columns: readonly ScanColumn[],
    job: JobContext,
    limit: number,
    conditions?: readonly Condition[],
  ): Promise<Dataset>;
}

/** The URL of each row's file. */
export const FILE_NAME: Field = { name: 'input_file_name()', type: STRING, nullable: false };

/** The source's columns that these take their values from. */
export function positionsOf(columns: readonly ScanColumn[]): number[] {
  return columns.flatMap((column) => (column.form === 'raw' ? column.columns : [column.column]));
}

export function allValues(schema: Schema): ScanColumn[] {
  return schema.map((_, column) => ({ form: 'value', column }));
}
