// Finds how CSV files are laid out by the local engine's own rules, from a sample, and checks that Spark can read them.

import { type CsvFile, layOut } from '../../../../scheduler/formats/csv/files.js';
import type { FormatName } from '../../../../scheduler/storage/extensions.js';
import { RowcallError } from '../../../../workers/core/errors.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import { BINARY } from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import { scalarReader } from '../../../../workers/values.js';
import { fn, int, long, string } from '../connect/terms.js';
import { asType } from '../translate/types.js';
import { BLOCK, type ClusterRead, LINE, notUtf8, ROW, readLines, URL } from './format.js';
import type { ClusterFile } from './list.js';

const SAMPLE_LINES = 5000;
const SAMPLE_BYTES = 1024 * 1024;
const USUAL_DELIMITERS = ',;|\t';
/** A line that ends inside a quoted field, or may. */
const OPEN_QUOTE = `(?:^|[${USUAL_DELIMITERS}]) *+"(?:[^"]++|"")*+$`;
/** Spark drops such a line when it reads by line, though its tabs may part empty fields. */
const ONLY_SPACES = '^[\\x00- ]+$';

const BEYOND_SPARK = [
  ['escapesBare', 'backslashes outside quotes as escapes'],
  ['aligned', 'columns aligned with spaces'],
  ['framed', 'a table drawn with bars'],
  ['fills', 'records that lack their last fields'],
  ['trails', 'delimiters after the last field'],
  ['skipsAsides', 'comments or rules among the records'],
] as const;

/** Files with the same first line. Headerless ones that follow the first file count as such. */
export interface CsvGroup {
  readonly files: ClusterFile[];
  readonly sample: CsvFile;
  /** Every line is one record, so a file can be cut anywhere and read by many tasks. */
  isSplittable: boolean;
}

export async function groupsOf(request: ClusterRead, format: FormatName): Promise<CsvGroup[]> {
  const { files, queries } = request;
  const [place, isBlank] = [fn('struct', BLOCK, ROW), fn('==', LINE, string(''))];
  const unlessBlank = (term: Term): Term => fn('when', fn('not', isBlank), term);
  const findings = readLines(files).aggregate(
    [URL],
    [
      // Text that is not UTF-8 is refused below, and must get that far.
      ...['min_by', 'max_by'].map((end) => fn('make_valid_utf8', fn(end, LINE, unlessBlank(place)))),
      fn('bool_and', fn('is_valid_utf8', LINE)),
      ...[OPEN_QUOTE, ONLY_SPACES].map((pattern) => fn('bool_or', fn('rlike', LINE, string(pattern)))),
      fn('sum', fn('-', fn('length', LINE), fn('length', fn('replace', LINE, string('"'))))),
      fn('<', fn('min', fn('when', isBlank, place)), fn('max', unlessBlank(place))),
    ],
  );
  const inspected = new Map((await queries.rows('survey', findings)).map(([url, ...facts]) => [url, facts]));

  const groups = new Map<unknown, CsvGroup>();
  for (const file of files) {
    const [firstLine = null, lastLine, isUtf8, hasOpenQuote, hasOnlySpaces, quotes, hasBlankLines] =
      inspected.get(file.url) ?? [];
    if (firstLine === null) continue;
    if (!isUtf8) throw notUtf8(file.name);
    const [leader] = groups.values();
    const group =
      (leader?.sample.layout.header ? groups.get(firstLine) : leader) ??
      (await newGroup(file, String(lastLine), request, format));
    if (group.files.push(file) === 1) groups.set(firstLine, group);
    group.isSplittable &&= !hasOpenQuote && !hasOnlySpaces;
    // Spark would take all that follows an unclosed quote for one value, and say nothing.
    const { quote, escapes } = group.sample.layout.grammar;
    if (hasOpenQuote && Number(quotes) % 2 === 1 && quote === '"' && !escapes) throw unclosedQuote(file.name);
    if (hasBlankLines) noteBlankLines(file, group, request);
  }
  return [...groups.values()];
}

function unclosedQuote(file: string): RowcallError {
  const message = `${file} seems to have a quote that is never closed. Read it without the spark option to find the line.`;
  return new RowcallError('MALFORMED_FILE', message, { file });
}

async function newGroup(
  file: ClusterFile,
  lastLine: string,
  request: ClusterRead,
  format: FormatName,
): Promise<CsvGroup> {
  const { options, declared, queries } = request;
  const { job } = queries;
  const top = await headOf(file, request);
  const isCut = top.length >= SAMPLE_BYTES || top.toString('latin1').split('\n').length > SAMPLE_LINES;
  // The last line shows a footer or a total, which Spark would take for a row without a word.
  const head = isCut ? Buffer.concat([top, Buffer.from(`${lastLine}\n`)]) : top;
  const text = { name: file.name, home: head, size: head.length };
  const asUtf8 = { ...text, start: 0, byteOrderMark: false, assumed: false };
  const local = { files: [text], format, options, declared, needsTypes: false };
  const [sample] = await layOut([asUtf8], local, job);

  const { grammar, header, start, end, notes } = sample.layout;
  const remedy = 'Convert it to Parquet locally';
  for (const [rule, what] of BEYOND_SPARK) if (grammar[rule]) throw refusal(`Reading ${what} in ${file.name}`, remedy);
  if (head.toString('utf8', end).replace('\x1a', '').trim() !== '')
    throw refusal(
      `Skipping the lines below the table in ${file.name}`,
      'Remove them, or convert it to Parquet locally',
    );
  const linesIn = (part: string): number => part.match(/[^\r\n]+/g)?.length ?? 0;
  if (linesIn(head.toString('utf8', 0, start)) > linesIn(header?.written.join(grammar.delimiter) ?? ''))
    throw refusal(
      `Skipping the lines above the table in ${file.name}`,
      'Remove them, or convert it to Parquet locally',
    );
  for (const note of notes) job.warn(`${file.name}: ${note}`);
  const isStandard = grammar.quote === '"' && !grammar.escapes && [...USUAL_DELIMITERS].includes(grammar.delimiter);
  return { files: [], sample, isSplittable: isStandard };
}

/** The first lines, with their own line ends. */
async function headOf(file: ClusterFile, { queries }: ClusterRead): Promise<Buffer> {
  const lines = readLines([file], { lineSep: '\n' })
    .filter(fn('==', BLOCK, long(0)))
    .select([fn('substring', asType(LINE, BINARY), int(1), int(SAMPLE_BYTES))]);
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const batch of queries.batches('read headers', lines.limit(SAMPLE_LINES), 'a sample')) {
    const read = scalarReader(batch.column(0));
    for (let row = 0; row < batch.length && size < SAMPLE_BYTES; row++) {
      const line = Buffer.concat([read(row) as Uint8Array, Buffer.from('\n')]);
      parts.push(line);
      size += line.length;
    }
    if (size >= SAMPLE_BYTES) break;
  }
  return Buffer.concat(parts);
}

function noteBlankLines({ name }: ClusterFile, { sample }: CsvGroup, { queries }: ClusterRead): void {
  if (sample.layout.grammar.keepsBlanks)
    throw refusal(`Reading the blank lines of ${name} as nulls`, "To leave them out, set blankLines: 'skip'");
  queries.job.warn(`${name}: any blank lines between its records were skipped.`);
}

/** The options with which Spark's reader agrees with ours. */
export function readerOptions({ sample: { layout }, isSplittable }: CsvGroup): Record<string, string> {
  const { delimiter, quote, escapes, trim } = layout.grammar;
  return {
    // Spark reads a backslash here as an escape.
    sep: delimiter.replaceAll('\\', '\\\\'),
    quote,
    escape: escapes ? '\\' : quote,
    header: String(layout.header !== undefined),
    multiLine: String(!isSplittable),
    ignoreLeadingWhiteSpace: String(trim),
    ignoreTrailingWhiteSpace: String(trim),
    // Spark turns an empty field into this, and this into null. With its default, `""` would be null too.
    nullValue: '\uffffnull\uffff',
    mode: 'FAILFAST',
    unescapedQuoteHandling: 'RAISE_ERROR',
    // Or else it would not count a record's fields.
    columnPruning: 'false',
  };
}
