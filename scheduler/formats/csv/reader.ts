// Reads CSV in two passes. The survey finds and checks the records, and with them the types. Batches are made later,
// by whichever task needs them, from the file itself: it is never held.
import { STRING } from '../../../workers/core/types.js';
import type { FileColumn } from '../../../workers/formats/csv/read.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { type Evidence, mergeEvidence, NO_EVIDENCE } from '../../../workers/formats/text/evidence.js';
import { type Dataset, weightOf } from '../../runtime/dataset.js';
import type { OpenedFiles, ReadRequest } from '../interface/format.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { ScanColumn } from '../../runtime/source.js';
import { toUtf8 } from '../text/utf8.js';
import { csvCalls } from './calls.js';
import { type Columns, columnsOf, hasTable, type TypedColumns, typeColumns } from './columns.js';
import { counted } from './faults.js';
import { type CsvFile, layOut, partitionsFor } from './files.js';
import { type CsvReadOptions, checkCsvReadOptions } from './options.js';
import { spellingOf } from './dialect.js';
import { type FileSurvey, newSurvey, runSurveys } from './inspect.js';

const ALL_ROWS = Number.POSITIVE_INFINITY;

export async function openCsv(request: ReadRequest, job: JobContext): Promise<OpenedFiles> {
  const { options, needsTypes } = request;
  checkCsvReadOptions(options);
  let files = await layOut(await toUtf8(request.files, options.encoding, job), request, job);
  const survey = async (limit: number, examines: boolean): Promise<FileSurvey[]> => {
    const fresh = files.map((file, i) => newSurvey(file, partitionsFor(request.files[i].size)));
    const done = await runSurveys(fresh, { request, examines, limit }, job);
    files = done.map(({ file }) => file);
    return done;
  };
  // Only the whole file can tell the types, or how many columns ragged records have.
  const surveys = needsTypes || options.ragged ? await survey(ALL_ROWS, needsTypes) : undefined;

  const warn = ({ text }: CsvFile, message: string): void => job.warn(`${text.name}: ${message}`);
  for (const file of files) for (const note of file.layout.notes) warn(file, note);
  const columns = columnsOf(files, request.declared, warn);
  const tables = (): CsvFile[] => (files.some(hasTable) ? files.filter(hasTable) : files);
  const typed = typeColumns(columns.names, evidenceOf(columns, surveys ?? []), request, tables()[0]);
  const about = { isTsv: request.format === 'tsv', decimalComma: typed.decimalComma };

  return {
    schema: typed.schema,
    spelling: {
      ...spellingOf(tables(), columns.names, about),
      get byteOrderMark() {
        return tables()[0].text.byteOrderMark;
      },
    },
    async scan(wanted, _, limit) {
      for (const each of wanted) if (each.form === 'value') reportDoubts(typed, each.column, job);
      return (surveys ?? (await survey(limit, false))).map((found, i) => {
        for (const note of blankLineNotes(found, options)) warn(found.file, note);
        const fileColumns = wanted.map((each) => fileColumn(each, columns.fields[i], typed));
        return datasetOf(found, fileColumns, job);
      });
    },
  };
}

function evidenceOf({ names, fields }: Columns, surveys: readonly FileSurvey[]): Evidence[] {
  return names.map((_, column) =>
    surveys.map(({ evidence }, i) => evidence[fields[i][column]] ?? NO_EVIDENCE).reduce(mergeEvidence, NO_EVIDENCE),
  );
}

/** An ambiguous column can be had as text, but not in the type that was declared for it. */
function reportDoubts({ schema, choices }: TypedColumns, column: number, job: JobContext): void {
  const { note, isAmbiguous, type } = choices[column];
  if (note === undefined) return;
  if (isAmbiguous && type !== STRING) throw new RowcallError('AMBIGUOUS_FILE', note, { column: schema[column].name });
  job.warn(isAmbiguous ? `${note} Until then it is text.` : note);
}

function blankLineNotes({ file: { layout }, blankLines }: FileSurvey, options: CsvReadOptions): string[] {
  if (options.blankLines !== undefined) return [];
  const kept = layout.grammar.keepsBlanks ? blankLines : 0;
  const skipped = layout.blankLines + blankLines - kept;
  const remedy = (choice: string): string =>
    `To ${choice} them, set blankLines: '${choice}' (--blank-lines ${choice}).`;
  return [
    ...(kept > 0 ? [`read ${counted(kept, 'blank line')} as null, since it has one column. ${remedy('skip')}`] : []),
    ...(skipped > 0 ? [`skipped ${counted(skipped, 'blank line')}. ${remedy('keep')}`] : []),
  ];
}

function fileColumn(wanted: ScanColumn, fields: readonly number[], { schema, choices }: TypedColumns): FileColumn {
  if (wanted.form === 'raw') return { raw: wanted.columns.map((column) => fields[column]) };
  const { type, decimalComma, dayFirst } = choices[wanted.column];
  const place = { field: fields[wanted.column], name: schema[wanted.column].name };
  return wanted.form === 'text' ? { ...place, type: STRING } : { ...place, type, decimalComma, dayFirst };
}

function datasetOf({ file, partitions, batches }: FileSurvey, columns: FileColumn[], job: JobContext): Dataset {
  const planned = batches.map(({ partition, start, end, rows }) => ({
    partition,
    rows,
    weight: weightOf(rows, end - start, job.budget),
    recipe: csvCalls.readBatch({ table: file.table, start, end, rows, columns }),
  }));
  return { partitions, batches: planned, volatile: false };
}
