// Opens each CSV file far enough to know its columns.

import type { Table } from '../../../workers/formats/csv/inspect.js';
import type { Layout, LayoutRequest } from '../../../workers/formats/csv/layout.js';
import type { Fault } from '../../../workers/formats/csv/scan.js';
import { csvCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';
import { maxRecordBytes } from '../../runtime/memory/budget.js';
import type { ReadRequest } from '../interface/format.js';
import { recoverEncoding, type Utf8File, utf8Of } from '../text/utf8.js';
import { faultError, requireFewColumns } from './faults.js';

/** A large file has a partition for about this many bytes. */
const PARTITION_BYTES = 32 * 1024 * 1024;
/** In full batches. */
const LAYOUT_WEIGHT = 1 / 16;
const LAYOUT_STAGE = { name: 'read headers', toDriver: 'column names' };

export interface CsvFile {
  readonly text: Utf8File;
  readonly layout: Layout;
  /** What workers need to read its records. */
  readonly table: Table;
  /** The fault that its layout was last revised for. */
  readonly revisedFor?: Fault;
}

export function partitionsFor(size: number): number {
  return Math.max(1, Math.ceil(size / PARTITION_BYTES));
}

export function withLayout(text: Utf8File, layout: Layout, { options }: ReadRequest): CsvFile {
  requireFewColumns(text.name, layout.grammar.width);
  const file = { name: text.name, home: text.home, linesBefore: text.linesBefore, size: layout.end };
  return { text, layout, table: { file, grammar: layout.grammar, nullValues: options.nullValues ?? [] } };
}

/**
 * The request's files, in one stage if they are UTF-8.
 * With `isSample`, they are only the starts of files, and no footer is looked for.
 */
export async function layOutFiles(request: ReadRequest, job: JobContext, isSample = false): Promise<CsvFile[]> {
  const shared = { ...layoutRequest(request, job, isSample), given: request.options.encoding };
  const calls = request.files.map((file) => csvCalls.open({ ...shared, file }));
  const opened = await job.runStage({ ...LAYOUT_STAGE, calls, weights: calls.map(() => LAYOUT_WEIGHT) });

  const files: CsvFile[] = [];
  for (const [i, { layout, ...detected }] of opened.entries()) {
    const text = await utf8Of(request.files[i], detected, job);
    files.push(layout ? await accept(text, layout, request, job) : (await layOut([text], request, job, isSample))[0]);
  }
  return files;
}

/** The same for texts that are known to be UTF-8. */
export async function layOut(
  texts: readonly Utf8File[],
  request: ReadRequest,
  job: JobContext,
  isSample = false,
): Promise<CsvFile[]> {
  const shared = layoutRequest(request, job, isSample);
  const calls = texts.map((file) => csvCalls.findLayout({ ...shared, file }));
  const layouts = await job.runStage({ ...LAYOUT_STAGE, calls, weights: calls.map(() => LAYOUT_WEIGHT) });

  const files: CsvFile[] = [];
  for (const [i, layout] of layouts.entries()) files.push(await accept(texts[i], layout, request, job));
  return files;
}

function layoutRequest(
  { format, options }: ReadRequest,
  { budget }: JobContext,
  isSample: boolean,
): Omit<LayoutRequest, 'file'> {
  return { options, expected: format === 'tsv' ? '\t' : ',', maxRecordBytes: maxRecordBytes(budget), isSample };
}

/** Throws the layout's fault, unless another encoding mends it. */
async function accept(text: Utf8File, layout: Layout, request: ReadRequest, job: JobContext): Promise<CsvFile> {
  const file = withLayout(text, layout, request);
  const { fault } = layout;
  if (fault && fault.kind !== 'encoding') throw await faultError(file, fault, job);
  return fault ? decodeAnew(file, fault.offset, request, job) : file;
}

/** The parts of one table agree on having a header. So if some plainly have none, nor have those that could go either way. */
export async function agreeOnHeaders(files: CsvFile[], request: ReadRequest, job: JobContext): Promise<CsvFile[]> {
  const widths = new Set(files.flatMap(({ layout }) => (layout.header ? [] : [layout.grammar.width])));
  const assumed = files.filter(({ layout }) => layout.isHeaderAssumed && widths.has(layout.grammar.width));
  const headless = { ...request, options: { ...request.options, header: false } };
  const texts = assumed.map(({ text }) => text);
  const again = texts.length > 0 ? await layOut(texts, headless, job) : [];
  const replacements = new Map(assumed.map((file, i) => [file, again[i]]));
  return files.map((file) => replacements.get(file) ?? file);
}

/** The file in a layout that the record at `at` fits too. Throws if there is none. */
export async function revise(
  file: CsvFile,
  fault: Fault,
  at: number,
  request: ReadRequest,
  job: JobContext,
): Promise<CsvFile> {
  const { text, layout, revisedFor } = file;
  // The revision has broken a record that was right, so it was no remedy.
  if (revisedFor && fault.offset <= revisedFor.offset) throw await faultError(file, revisedFor, job);
  const call = csvCalls.reviseLayout({ file: text, layout, options: request.options, at });
  const revision = await job.runCall('revise layout', 'a layout', call);
  if (revision.layout === undefined) throw await faultError(file, fault, job, revision.advice);
  return { ...withLayout(text, revision.layout, request), revisedFor: fault };
}

/** For a file that has proved not to be UTF-8, at `offset`. */
export async function decodeAnew(
  file: CsvFile,
  offset: number,
  request: ReadRequest,
  job: JobContext,
): Promise<CsvFile> {
  // What other files have shown about its header still holds.
  const isOverruled = file.layout.header === undefined && file.layout.grammar.width > 0 && offset >= file.layout.start;
  const options = isOverruled ? { ...request.options, header: false } : request.options;
  const [decoded] = await layOut([await recoverEncoding(file.text, offset, job)], { ...request, options }, job);
  return isOverruled ? { ...decoded, layout: { ...decoded.layout, notes: file.layout.notes } } : decoded;
}
