import { namesOf } from '../../../workers/core/names.js';
import type { CsvStyle } from '../../../workers/formats/csv/write.js';
import { csvCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { FileWriter, WriteRequest } from '../interface/format.js';
import { positionalName } from './column-names.js';
import { isCsvDialect } from './dialect.js';

const BYTE_ORDER_MARK = '\ufeff';

export async function csvWriter(request: WriteRequest, job: JobContext): Promise<FileWriter> {
  const { options, dialect } = request;
  const delimiter = options.delimiter ?? usualDelimiter(request);
  const style: CsvStyle = {
    delimiter,
    lineEnd: options.lineEnd ?? dialect?.lineEnd ?? '\n',
    decimalComma: dialect?.decimalComma ?? false,
    escapeFormulas: options.escapeFormulas ?? false,
  };
  const header = hasHeader(request) ? await headerOf(request, style, job) : '';
  // Asked only once the source has been scanned: its last line may show it to be in a code page.
  const top = (): Buffer =>
    Buffer.from(((options.byteOrderMark ?? dialect?.byteOrderMark) ? BYTE_ORDER_MARK : '') + header);
  return {
    // Fields must be looked into to find the formulas.
    asWritten: style.escapeFormulas ? {} : { delimiter },
    encode: ({ recipe }) => csvCalls.encode({ input: recipe, style }),
    newFile: () => ({ start: () => [top()], add: ({ bytes }) => [bytes], finish: () => [] }),
  };
}

export function usualDelimiter({ format, dialect }: WriteRequest): string {
  if (format === 'tsv') return '\t';
  return isCsvDialect(dialect) && !dialect.isTsv ? dialect.delimiter : ',';
}

/** A file that came without a header goes without one, unless its columns have been given names. */
export function hasHeader({ options, schema, dialect }: WriteRequest): boolean {
  if (schema.length === 0) return false;
  if (options.header !== undefined || !isCsvDialect(dialect) || dialect.headings) return options.header ?? true;
  const unnamed = new Set(Array.from({ length: dialect.fields }, (_, i) => positionalName(i)));
  return !schema.some(({ name }) => unnamed.has(name));
}

/** Where the fields pass as they were written, so do their headings, even if those are empty or repeated. */
async function headerOf({ schema, dialect }: WriteRequest, style: CsvStyle, job: JobContext): Promise<string> {
  const names = namesOf(schema);
  const isAsWritten = isCsvDialect(dialect) && dialect.raw && dialect.delimiter === style.delimiter;
  const headings = isAsWritten && !style.escapeFormulas ? dialect.headings : undefined;
  const quoted = await job.runCall('write header', 'column names', csvCalls.quoteNames({ names, style }));
  const fields = names.map((name, i) => {
    // A reader would drop bare spaces, and take a mark in a lone name for the delimiter.
    const isFragile = /^\s|\s$/.test(name) || (names.length === 1 && /[,;|\t#^~¦§│]|::/.test(name));
    const heading = headings?.get(name);
    if (heading !== undefined && (heading !== '' || names.length > 1)) return heading;
    return isFragile && !quoted[i].startsWith('"') ? `"${quoted[i]}"` : quoted[i];
  });
  return fields.join(style.delimiter) + style.lineEnd;
}
