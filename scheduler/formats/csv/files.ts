// Opens each CSV file far enough to know its columns.

import type { Table } from '../../../workers/formats/csv/inspect.js';
import type { Layout } from '../../../workers/formats/csv/layout.js';
import { csvCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { ReadRequest } from '../interface/format.js';
import { recoverEncoding, type Utf8File } from '../text/utf8.js';
import { faultError, maxRecordBytes, requireFewColumns } from './faults.js';

/** A large file has a partition for about this many bytes. */
const PARTITION_BYTES = 32 * 1024 * 1024;
/** In full batches. */
const LAYOUT_WEIGHT = 1 / 16;

export interface CsvFile {
  readonly text: Utf8File;
  readonly layout: Layout;
  /** What workers need to read its records. */
  readonly table: Table;
}

export function partitionsFor(size: number): number {
  return Math.max(1, Math.ceil(size / PARTITION_BYTES));
}

export function withLayout(text: Utf8File, layout: Layout, { options }: ReadRequest): CsvFile {
  requireFewColumns(text.name, layout.grammar.width);
  const file = { name: text.name, home: text.home, size: layout.end };
  return { text, layout, table: { file, grammar: layout.grammar, nullValues: options.nullValues ?? [] } };
}

export async function layOut(texts: readonly Utf8File[], request: ReadRequest, job: JobContext): Promise<CsvFile[]> {
  const expected = request.format === 'tsv' ? '\t' : ',';
  const shared = { options: request.options, expected, maxRecordBytes: maxRecordBytes(job.budget) };
  const calls = texts.map((file) => csvCalls.findLayout({ ...shared, file }));
  const weights = calls.map(() => LAYOUT_WEIGHT);
  const layouts = await job.runStage({ name: 'read headers', toDriver: 'column names', calls, weights });

  const files: CsvFile[] = [];
  for (const [i, layout] of layouts.entries()) {
    const file = withLayout(texts[i], layout, request);
    const { fault } = layout;
    if (fault && fault.kind !== 'encoding') throw await faultError(file, fault, job);
    files.push(fault ? await decodeAnew(file, fault.offset, request, job) : file);
  }
  return files;
}

/** For a file that has proved not to be UTF-8, at `offset`. */
export async function decodeAnew(
  file: CsvFile,
  offset: number,
  request: ReadRequest,
  job: JobContext,
): Promise<CsvFile> {
  const [decoded] = await layOut([await recoverEncoding(file.text, offset, job)], request, job);
  return decoded;
}
