import { RowcallError } from '../../../workers/core/errors.js';
import { counted } from '../../../workers/formats/csv/counted.js';
import type { Advice } from '../../../workers/formats/csv/revise.js';
import { MAX_COLUMNS } from '../../../workers/formats/csv/sample.js';
import type { Fault } from '../../../workers/formats/csv/scan.js';
import { csvCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';
import { type Budget, MAX_RECORD_BYTES, maxRecordBytes } from '../../runtime/memory/budget.js';
import type { CsvFile } from './files.js';

const MB = 1024 * 1024;
const NO_QUOTES = "set quote: '' (--quote '') if quotes are ordinary text in this file";
const DELIMITER_NAMES: Readonly<Record<string, string>> = { ',': 'a comma', ';': 'a semicolon', '\t': 'a tab' };

export function requireFewColumns(name: string, width: number): void {
  if (width <= MAX_COLUMNS) return;
  const message = `${name} has ${width} columns, and at most ${MAX_COLUMNS} can be read. Check its line ends, or set delimiter (--delimiter).`;
  throw new RowcallError('MALFORMED_FILE', message, { file: name });
}

export async function faultError(
  file: CsvFile,
  fault: Fault,
  job: JobContext,
  advice: Advice = {},
): Promise<RowcallError> {
  const { name } = file.text;
  const place = await job.runCall('locate', 'a line', csvCalls.locate({ file: file.text, offset: fault.offset }));
  const message = `${name}, line ${place.line}: ${describe(fault, place.position, file, job.budget, advice)}`;
  return new RowcallError('MALFORMED_FILE', message, { file: name, ...place });
}

/** For the record at `offset`, whose quotes are well formed but span lines that look like records. */
export async function swallowingNote({ text }: CsvFile, offset: number, job: JobContext): Promise<string> {
  const { line } = await job.runCall('locate', 'a line', csvCalls.locate({ file: text, offset }));
  return `a quote on line ${line} makes one value of several lines that look like records. To read them as records, ${NO_QUOTES}.`;
}

function describe(
  { kind, fields = 0 }: Fault,
  position: number,
  file: CsvFile,
  budget: Budget,
  advice: Advice,
): string {
  const quote = `the quote at character ${position}`;
  switch (kind) {
    case 'field count':
      return describeWidth(fields, file, advice);
    case 'unclosed quote':
      return `${quote} is never closed. Close it, or ${NO_QUOTES}.`;
    case 'stray quote':
      return `${quote} runs on into later lines, and closes in the middle of a field. Close it, or ${NO_QUOTES}.`;
    case 'escaped quote':
      return `${quote} follows a backslash. If that is how this file escapes quotes, set escape: '\\\\' (--escape '\\'). Otherwise double the quote.`;
    default: {
      const most = maxRecordBytes(budget);
      const remedy = most < MAX_RECORD_BYTES ? ' If it really is that long, raise memoryLimit (--memory).' : '';
      return `the record is longer than the limit of ${Math.floor(most / MB)} MB. Look for a quote that is never closed, or ${NO_QUOTES}.${remedy}`;
    }
  }
}

/** The remedy that the records around it suggest comes first. */
function describeWidth(fields: number, { layout: { grammar, header, titleLines } }: CsvFile, advice: Advice): string {
  const { width, delimiter } = grammar;
  const cause = `${counted(fields, 'field')}, but the ${header ? 'header' : 'first row'} has ${width}.`;
  // Where records may be ragged, a title is less readily told from a header.
  const ragged = `set ragged: true (--ragged)${titleLines ? ` and ${skipping('Lines', titleLines)}` : ''}`;
  const mark = DELIMITER_NAMES[delimiter] ?? `"${delimiter}"`;
  const remedy =
    fields < width
      ? `Complete the record, or ${ragged} to fill short ones with nulls.`
      : `Quote the value that holds ${mark}, or ${ragged} to add columns for the extra fields.`;
  const likelier = likelyRemedies(advice);
  const last = likelier.length > 0 ? `Otherwise ${remedy[0].toLowerCase()}${remedy.slice(1)}` : remedy;
  return [cause, ...likelier, last].join(' ');
}

function skipping(what: 'Lines' | 'Footer', lines: number): string {
  return `skip${what}: ${lines} (--skip-${what.toLowerCase()} ${lines})`;
}

function likelyRemedies({ skipLines, skipFooter, delimiter, isCutOff }: Advice): string[] {
  const remedies: string[] = [];
  if (skipLines) remedies.push(`If the table starts on line ${skipLines + 1}, set ${skipping('Lines', skipLines)}.`);
  if (delimiter) {
    const [inCode, inShell] = delimiter === '\t' ? ["'\\t'", 'tab'] : [`'${delimiter}'`, `'${delimiter}'`];
    remedies.push(`If the file has one column, set delimiter: ${inCode} (--delimiter ${inShell}).`);
  }
  if (isCutOff) remedies.push('The file ends inside this record, so it may have been cut off.');
  if (skipFooter) remedies.push(`If the table ends above this line, set ${skipping('Footer', skipFooter)}.`);
  return remedies;
}
