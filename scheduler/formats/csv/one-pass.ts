// Reads CSV once, as it arrives. It gives the rows that the same bytes in a file would, or it fails.

import { RowcallError } from '../../../workers/core/errors.js';
import { typeName } from '../../../workers/core/type-traits.js';
import type { Layout } from '../../../workers/formats/csv/layout.js';
import { mergeEvidence } from '../../../workers/formats/text/evidence.js';
import type { Flow, Lot } from '../../runtime/flow.js';
import type { ScanColumn } from '../../runtime/source.js';
import { type TypedColumns, typeColumns } from './columns.js';
import { swallowingNote } from './faults.js';
import type { CsvFile } from './files.js';
import type { CsvHead } from './head.js';
import { blankLineNotes, datasetOf, fileColumn, reportDoubts } from './reader.js';
import { type FinderTerms, READ_WHOLE, RecordFinder } from './record-finder.js';

export interface Terms extends FinderTerms {
  /** The result depends on whether any column has a decimal comma. */
  readonly printsFractions: boolean;
  readonly warn: (message: string) => void;
}

export async function* readOn(
  head: CsvHead,
  wanted: readonly ScanColumn[],
  terms: Terms,
  flow: Flow,
): AsyncGenerator<Lot> {
  const { request, columns } = head;
  const told = new Set<string>();
  const tell = (notes: readonly string[]): void => {
    for (const note of notes) if (told.size < told.add(note).size) terms.warn(`${head.file.text.name}: ${note}`);
  };
  tell(head.notes);

  const fileColumns = wanted.map((each) => fileColumn(each, columns.fields[0], head.typed));
  const values = wanted.flatMap((each) => (each.form === 'value' ? [each.column] : []));
  const finder = new RecordFinder(head, terms, flow);
  let { evidence, typed } = head;
  let blankLines = 0;
  let watchesQuotes = request.options.quote === undefined;
  for await (const { lease, file, findings } of finder.records()) {
    const { swallowsAt } = findings;
    if (watchesQuotes && swallowsAt !== undefined) {
      watchesQuotes = false;
      tell([await flow.finishing(() => swallowingNote(file, swallowsAt, flow.job))]);
    }
    if (terms.usesTypes) {
      evidence = evidence.map((known, field) => mergeEvidence(known, findings.evidence[field]));
      typed = typeColumns(columns.names, evidence, request, file);
      requireSameTypes(head.typed, typed, values, terms, file);
    }
    blankLines += findings.blankLines;
    const batches = findings.batches.map((batch) => ({ ...batch, partition: 0 }));
    yield { lease, batches: datasetOf({ file, partitions: 1, batches }, fileColumns, flow.job).batches };
  }

  const layout = finder.ending as Layout;
  tell([...finder.layout.notes, ...layout.notes]);
  tell(blankLineNotes({ file: { ...head.file, layout }, blankLines }, request.options));
  for (const column of values) reportDoubts(typed, column, terms);
}

function requireSameTypes(
  first: TypedColumns,
  now: TypedColumns,
  columns: readonly number[],
  { printsFractions }: Terms,
  { text }: CsvFile,
): void {
  const fail = (problem: string, remedy: string, column?: string): never => {
    const message = `${text.name}, after line ${text.linesBefore}: ${problem}. ${remedy}, or ${READ_WHOLE}.`;
    throw new RowcallError('AMBIGUOUS_FILE', message, { file: text.name, column });
  };
  for (const column of columns) {
    const { name } = first.schema[column];
    const [was, is] = [first.choices[column], now.choices[column]];
    const [wasType, isType] = [typeName(was.type), typeName(is.type)];
    if (wasType !== isType)
      fail(
        `column "${name}" was taken for ${wasType}, but later values make it ${isType}`,
        'Give its type in schema',
        name,
      );
    if (!was.decimalComma !== !is.decimalComma || !was.dayFirst !== !is.dayFirst)
      fail(`later values change how column "${name}" is read`, 'Set decimal or dateOrder', name);
  }
  if (printsFractions && first.decimalComma !== now.decimalComma)
    fail('later values change which decimal mark is written', 'Set decimal');
}
