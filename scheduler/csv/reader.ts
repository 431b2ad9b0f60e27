// Reads CSV in two passes. The survey finds and checks the records, and with them the types. Batches are made later,
// by whichever task needs them, from the file itself: it is never held.
import { namesOf, requireName } from '../../workers/columns/names.js';
import { type DataType, type Schema, STRING, typeName } from '../../workers/columns/types.js';
import type { FileColumn } from '../../workers/csv/read.js';
import { RowcallError } from '../../workers/errors.js';
import { type Evidence, mergeEvidence, NO_EVIDENCE } from '../../workers/text/evidence.js';
import { isParseable } from '../../workers/text/parse-column.js';
import { type Dataset, weightOf } from '../dataset.js';
import type { OpenedFiles, ReadRequest } from '../files/format.js';
import { matchColumns } from '../files/match-columns.js';
import type { JobContext } from '../job-context.js';
import type { ScanColumn } from '../source.js';
import { toUtf8 } from '../text/utf8.js';
import { csvCalls } from './calls.js';
import { columnNames } from './column-names.js';
import { type ColumnChoice, chooseType, shownDecimalMark } from './column-types.js';
import { counted } from './faults.js';
import { type CsvFile, layOut, partitionsFor } from './files.js';
import { type CsvReadOptions, checkCsvReadOptions } from './options.js';
import { spellingOf } from './spelling.js';
import { type FileSurvey, newSurvey, runSurveys } from './survey.js';

const ALL_ROWS = Number.POSITIVE_INFINITY;

type Warn = (file: CsvFile, message: string) => void;

interface Columns {
  readonly names: readonly string[];
  /** For each file, which of its fields each column is. An empty file has none. */
  readonly fields: ReadonlyArray<readonly number[]>;
}

export async function openCsv(request: ReadRequest, job: JobContext): Promise<OpenedFiles> {
  const { options, needsTypes } = request;
  checkCsvReadOptions(options);
  let files = await layOut(await toUtf8(request.files, options.encoding, job), request, job);
  const survey = (limit: number, examines: boolean, surveyJob: JobContext): Promise<FileSurvey[]> => {
    const fresh = files.map((file, i) => newSurvey(file, partitionsFor(request.files[i].size)));
    return runSurveys(fresh, { request, examines, limit }, surveyJob);
  };
  // Only the whole file can tell the types, or how many columns ragged records have.
  const surveys = needsTypes || options.ragged ? await survey(ALL_ROWS, needsTypes, job) : undefined;
  if (surveys) files = surveys.map(({ file }) => file);

  const warn: Warn = ({ text }, message) => job.warn(`${text.name}: ${message}`);
  for (const file of files) for (const note of file.layout.notes) warn(file, note);
  const columns = columnsOf(files, request.declared, warn);
  const tables = files.filter(hasTable);
  const [first = files[0]] = tables;
  const evidence = columns.names.map((_, column) => evidenceOf(column, columns, surveys ?? []));
  const shown = shownDecimalMark(evidence);
  const declared = declaredTypes(columns.names, request.declared, first);
  const conventions = { ...options, delimiter: first.layout.grammar.delimiter };
  const choices = evidence.map((each, i) => chooseType(each, conventions, shown, declared.get(i)));
  const about = (i: number): string => `${first.text.name}: column "${columns.names[i]}" ${choices[i].note}`;
  const decimalComma = options.decimal === ',' || choices.some((choice) => choice.decimalComma);

  return {
    schema: choices.map(({ type, isAmbiguous }, i) => ({
      name: columns.names[i],
      type: isAmbiguous ? { ...type, ambiguity: about(i) } : type,
      nullable: true,
    })),
    spelling: spellingOf(tables.length > 0 ? tables : files, columns.names, {
      isTsv: request.format === 'tsv',
      decimalComma,
    }),

    async scan(wanted, scanJob, limit) {
      for (const each of wanted) {
        if (each.form !== 'value' || choices[each.column].note === undefined) continue;
        const { isAmbiguous, type } = choices[each.column];
        const culprit = { file: first.text.name, column: columns.names[each.column] };
        if (isAmbiguous && type !== STRING) throw new RowcallError('AMBIGUOUS_FILE', about(each.column), culprit);
        scanJob.warn(about(each.column) + (isAmbiguous ? ' Until then it is text.' : ''));
      }
      return (surveys ?? (await survey(limit, false, scanJob))).map((found, i) => {
        for (const note of blankLineNotes(found, options)) warn(found.file, note);
        const fileColumns = wanted.map((each) => fileColumn(each, columns.fields[i], columns.names, choices));
        return datasetOf(found, fileColumns, scanJob);
      });
    },
  };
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

function hasTable({ layout }: CsvFile): boolean {
  return layout.grammar.width > 0;
}

/** The first file names the columns. Where no file does, a schema that lists them all may. */
function columnsOf(files: readonly CsvFile[], declared: Schema, warn: Warn): Columns {
  const tables = files.filter(hasTable);
  for (const file of files) if (!hasTable(file)) warn(file, 'the file has no header and no rows.');
  if (tables.length === 0) return { names: namesOf(declared), fields: files.map(() => []) };
  const names = tables.map((file) => {
    const own = columnNames(file.layout, (message) => warn(file, message));
    const isRenamed =
      !file.layout.header && declared.length === own.length && !declared.some(({ name }) => own.includes(name));
    return isRenamed ? namesOf(declared) : own;
  });
  const matched = matchColumns(
    tables.map(({ text }) => text),
    names.map((each) => each.map((name) => ({ name }))),
  ).values();
  return { names: names[0], fields: files.map((file) => (hasTable(file) ? (matched.next().value as number[]) : [])) };
}

function evidenceOf(column: number, { fields }: Columns, surveys: readonly FileSurvey[]): Evidence {
  return surveys.reduce(
    (sum, { evidence }, i) => mergeEvidence(sum, evidence[fields[i][column]] ?? NO_EVIDENCE),
    NO_EVIDENCE,
  );
}

function declaredTypes(names: readonly string[], declared: Schema, { text }: CsvFile): Map<number, DataType> {
  return new Map(
    declared.map(({ name, type }) => {
      if (isParseable(type)) return [requireName(names, name, ` in ${text.name}`), type];
      const message = `Column "${name}" of a CSV file cannot be read as ${typeName(type)}. Read it as a string.`;
      throw new RowcallError('UNSUPPORTED', message, { column: name, file: text.name });
    }),
  );
}

function fileColumn(
  wanted: ScanColumn,
  fields: readonly number[],
  names: readonly string[],
  choices: readonly ColumnChoice[],
): FileColumn {
  if (wanted.form === 'raw') return { raw: wanted.columns.map((column) => fields[column]) };
  const { type, decimalComma, dayFirst } = choices[wanted.column];
  const place = { field: fields[wanted.column], name: names[wanted.column] };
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
