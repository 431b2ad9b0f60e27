import type { Extent } from '../../../workers/columns/memory/extent.js';
import type { Call } from '../../../workers/columns/protocol.js';
import type { Schema } from '../../../workers/core/types.js';
import type { ByteSource } from '../../../workers/formats/bytes/byte-source.js';
import type { Room } from '../../../workers/formats/packed/unpacked-file.js';
import type { BoundsOf } from '../../runtime/conditions.js';
import type { Dataset, PlannedBatch } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { Dialect, Lineage, ScanColumn, Source } from '../../runtime/source.js';
import type { FormatName, ReadFormat } from '../../storage/extensions.js';
import type { OutputBytes } from '../../storage/sinks.js';
import type { ReadOptions, WriteOptions } from './options.js';

export interface ReadRequest {
  /** At least one. Their columns are matched by name. */
  readonly files: readonly ByteSource[];
  readonly format: ReadFormat;
  readonly options: ReadOptions;
  /** What the files may unpack to. Workbooks need it. */
  readonly room?: Room;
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
  readonly dialect?: Dialect;
  readonly metadata?: Source['metadata'];
  readonly isInfallible?: Source['isInfallible'];
  /** As `Source.scan`, with one dataset per file. Its partitions depend on the file alone, and its batches are counted. */
  scan(columns: readonly ScanColumn[], job: JobContext, limit: number, maySkip?: MaySkip): Promise<Dataset[]>;
}

/** Whether some rows of a file may be left out, given what is known of their values. */
export type MaySkip = (file: number, boundsOf: BoundsOf) => boolean;

export interface WriteRequest {
  readonly format: FormatName;
  readonly options: WriteOptions;
  /** The output's columns, as the user sees them. */
  readonly schema: Schema;
  readonly lineages: readonly Lineage[];
  /** Whether the rows are all those of one source, in their order. */
  readonly keepsRows?: boolean;
  /** How the text file that the rows came from is written, if they came from one. */
  readonly dialect?: Dialect;
}

export interface WriteResult {
  readonly rows: number;
  readonly files: readonly string[];
  /** Set if the folder had this `batch` already, so that nothing was written. */
  readonly skipped?: true;
}

/** A batch in a file's format. A format may add what its footer needs. */
export interface Encoded {
  readonly rows: number;
  readonly bytes: Extent;
}

/** Puts one file together on the driver, from batches that workers encoded apart. */
export interface Assembler<Part extends Encoded> {
  start(): OutputBytes;
  add(part: Part): OutputBytes;
  finish(): OutputBytes;
}

/**
 * Asks for untouched text as it was written. Batches then have `text` columns, and `raw` ones where the source's
 * delimiter is this one. With `json`, they have only values and the `raw` columns of JSON files.
 */
export interface AsWritten {
  readonly delimiter?: string;
  readonly json?: boolean;
  /** This many columns at the end name folders, and so are never `raw`. */
  readonly keys?: number;
}

export interface FileWriter<Part extends Encoded = Encoded> {
  readonly asWritten?: AsWritten;
  /** Joins those consecutive batches of one output file that are better encoded as one. */
  regroup?(batches: readonly PlannedBatch[]): PlannedBatch[];
  encode(batch: PlannedBatch): Call<Part>;
  newFile(): Assembler<Part>;
}

/** What `scheduler/formats/NAME/format.ts` exports. Each is loaded only when a job needs it. */
export interface Reader {
  open(request: ReadRequest, job: JobContext): Promise<OpenedFiles>;
}

/** The same, for a format that is written too. */
export interface Format extends Reader {
  writer(request: WriteRequest, job: JobContext): Promise<FileWriter>;
}
