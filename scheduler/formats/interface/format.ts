import type { Schema } from '../../../workers/core/types.js';
import type { Extent } from '../../../workers/columns/memory/extent.js';
import type { Call } from '../../../workers/columns/protocol.js';
import type { Dataset, PlannedBatch } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { ScanColumn, Spelling } from '../../runtime/source.js';
import type { FormatName, ReadOptions, WriteOptions } from './options.js';

export interface InputFile {
  /** What errors call it. */
  readonly name: string;
  /** A regular file that workers can read at any position. For a pipe or a gzipped file, a temporary copy. */
  readonly path: string;
  readonly size: number;
}

export interface ReadRequest {
  /** At least one. Their columns are matched by name. */
  readonly files: readonly InputFile[];
  readonly format: FormatName;
  readonly options: ReadOptions;
  /** Types that the user gave for some or all of the columns. */
  readonly declared: Schema;
  /** False when no value will be looked at, so that CSV may call every undeclared column a string without looking. */
  readonly needsTypes: boolean;
  /** Set when the rows will be cut into this many partitions afterwards. Smaller batches make those cuts cheaper. */
  readonly partitions?: number;
  /** Set when only this many rows from the start will be seen and no column is named, so that a sample will do. */
  readonly head?: number;
}

export interface OpenedFiles {
  readonly schema: Schema;
  readonly spelling?: Spelling;
  /** As `Source.scan`, with one dataset per file. Its partitions depend on the file alone, and its batches are counted. */
  scan(columns: readonly ScanColumn[], job: JobContext, limit: number): Promise<Dataset[]>;
}

export interface WriteRequest {
  readonly format: FormatName;
  readonly options: WriteOptions;
  /** The output's columns, as the user sees them. */
  readonly schema: Schema;
  /** How the text file that the rows came from is written, if they came from one. */
  readonly spelling?: Spelling;
}

/** A batch in a file's format. A format may add what its footer needs. */
export interface Encoded {
  readonly rows: number;
  readonly bytes: Extent;
}

/** Bytes for the file, in order. */
export type Pieces = ReadonlyArray<Uint8Array | Extent>;

/** Puts one file together on the driver, from batches that workers encoded apart. */
export interface Assembler<Part extends Encoded> {
  start(): Pieces;
  add(part: Part): Pieces;
  finish(): Pieces;
}

export interface FileWriter<Part extends Encoded = Encoded> {
  /**
   * Set by a format that wants untouched text as it was written. Its batches then have `text` columns, and `raw` ones
   * where the source's delimiter is this one. With `json`, they have only values and the `raw` columns of JSON files.
   */
  readonly asWritten?: { readonly delimiter?: string; readonly json?: boolean };
  /** Joins those consecutive batches of one output file that are better encoded as one. */
  regroup?(batches: readonly PlannedBatch[]): PlannedBatch[];
  encode(batch: PlannedBatch): Call<Part>;
  newFile(): Assembler<Part>;
}

/** What `scheduler/NAME/format.ts` exports. Each is loaded only when a job needs it. */
export interface Format {
  open(request: ReadRequest, job: JobContext): Promise<OpenedFiles>;
  writer(request: WriteRequest, job: JobContext): Promise<FileWriter>;
}
