// Reads CSV in two passes. The inspection finds and checks the records, and with them the types. Batches are made later,
// by whichever task needs them, from the file itself: it is never held.

import { RowcallError } from '../../../workers/core/errors.js';
import { STRING } from '../../../workers/core/types.js';
import { counted } from '../../../workers/formats/csv/counted.js';
import type { FileColumn } from '../../../workers/formats/csv/read.js';
import { type Evidence, mergeEvidence, NO_EVIDENCE } from '../../../workers/formats/text/evidence.js';
import { csvCalls } from '../../runtime/calls.js';
import { type Dataset, weightOf } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { ScanColumn } from '../../runtime/source.js';
import type { OpenedFiles, ReadRequest } from '../interface/format.js';
import type { ReadOptions } from '../interface/options.js';
import { type Columns, caveatsOf, columnsOf, hasTable, type TypedColumns, typeColumns } from './columns.js';
import { dialectOf } from './dialect.js';
import { swallowingNote } from './faults.js';
import { agreeOnHeaders, type CsvFile, layOutFiles, partitionsFor } from './files.js';
import { type FileFindings, newFindings, runInspections } from './inspect.js';

export async function openCsv(request: ReadRequest, job: JobContext): Promise<OpenedFiles> {
  const { options, needsTypes } = request;
  let files = await agreeOnHeaders(await layOutFiles(request, job), request, job);
  const inspect = async (limit: number, examines: boolean): Promise<FileFindings[]> => {
    const fresh = files.map((file, i) => newFindings(file, partitionsFor(request.files[i].size)));
    const done = await runInspections(fresh, { request, examines, limit }, job);
    files = done.map(({ file }) => file);
    return done;
  };
  // Only the whole file can tell the types, or how many columns ragged records have.
  const inspections = needsTypes || options.ragged ? await inspect(Infinity, needsTypes) : undefined;

  const warn = ({ text }: CsvFile, message: string): void => job.warn(`${text.name}: ${message}`);
  const told = files.map(({ layout }) => layout.notes);
  for (const file of files) for (const note of file.layout.notes) warn(file, note);
  const columns = columnsOf(files, request.declared, warn, options.unionByName);
  const tables = (): CsvFile[] => (files.some(hasTable) ? files.filter(hasTable) : files);
  const typed = typeColumns(columns.names, evidenceOf(columns, inspections ?? []), request, tables()[0]);
  const about = {
    isTsv: request.format === 'tsv',
    decimalComma: typed.decimalComma,
    caveats: caveatsOf(typed, tables()[0]),
  };

  return {
    schema: typed.schema,
    dialect: {
      ...dialectOf(tables(), columns.names, about),
      get byteOrderMark() {
        return tables()[0].text.byteOrderMark;
      },
    },
    async scan(wanted, _, limit) {
      for (const each of wanted) if (each.form === 'value') reportDoubts(typed, each.column, job);
      const datasets: Dataset[] = [];
      for (const [i, found] of (inspections ?? (await inspect(limit, false))).entries()) {
        const { file, swallowsAt } = found;
        const late = file.layout.notes.filter((note) => !told[i].includes(note));
        for (const note of [...late, ...blankLineNotes(found, options)]) warn(file, note);
        if (swallowsAt !== undefined && options.quote === undefined)
          warn(file, await swallowingNote(file, swallowsAt, job));
        const fileColumns = wanted.map((each) => fileColumn(each, columns.fields[i], typed));
        datasets.push(datasetOf(found, fileColumns, job));
      }
      return datasets;
    },
  };
}

function evidenceOf({ names, fields }: Columns, inspections: readonly FileFindings[]): Evidence[] {
  return names.map((_, column) =>
    inspections.map(({ evidence }, i) => evidence[fields[i][column]] ?? NO_EVIDENCE).reduce(mergeEvidence, NO_EVIDENCE),
  );
}

/** An ambiguous column can be had as text, but not in the type that was declared for it. */
export function reportDoubts({ schema, choices }: TypedColumns, column: number, job: Pick<JobContext, 'warn'>): void {
  const { note, isAmbiguous, type } = choices[column];
  if (note === undefined) return;
  if (isAmbiguous && type !== STRING) throw new RowcallError('AMBIGUOUS_FILE', note, { column: schema[column].name });
  job.warn(isAmbiguous ? `${note} Until then it is text.` : note);
}

export function blankLineNotes(
  { file: { layout }, blankLines }: Pick<FileFindings, 'file' | 'blankLines'>,
  options: ReadOptions,
): string[] {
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

export function fileColumn(
  wanted: ScanColumn,
  fields: readonly number[],
  { schema, choices }: TypedColumns,
): FileColumn {
  if (wanted.form === 'raw') return { raw: wanted.columns.map((column) => fields[column]) };
  const { type, decimalComma, dayFirst } = choices[wanted.column];
  const place = { field: fields[wanted.column], name: schema[wanted.column].name };
  return wanted.form === 'text' ? { ...place, type: STRING } : { ...place, type, decimalComma, dayFirst };
}

export function datasetOf(
  { file, partitions, batches }: Pick<FileFindings, 'file' | 'partitions' | 'batches'>,
  columns: FileColumn[],
  job: JobContext,
): Dataset {
  const planned = batches.map(({ partition, start, end, rows }) => ({
    partition,
    rows,
    weight: weightOf(rows, end - start, job.budget),
    recipe: csvCalls.readBatch({ table: file.table, start, end, rows, columns }),
  }));
  return { partitions, batches: planned, volatile: false };
}
