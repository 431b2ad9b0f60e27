// The columns that a list of CSV files makes together.

import { isParseable } from '../../../workers/columns/values/parse-column.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { namesOf, requireName } from '../../../workers/core/names.js';
import { typeName } from '../../../workers/core/type-traits.js';
import type { DataType, Schema } from '../../../workers/core/types.js';
import type { Evidence } from '../../../workers/formats/text/evidence.js';
import type { ReadRequest } from '../interface/format.js';
import { matchColumns } from '../interface/match-columns.js';
import { columnNames } from './column-names.js';
import { type ColumnChoice, chooseType, shownDecimalMark } from './column-types.js';
import type { CsvFile } from './files.js';

export interface Columns {
  readonly names: readonly string[];
  /** For each file, which of its fields each column is. An empty file has none. */
  readonly fields: ReadonlyArray<readonly number[]>;
}

export interface TypedColumns {
  readonly schema: Schema;
  /** Their notes are whole sentences, which name the file and the column. */
  readonly choices: readonly ColumnChoice[];
  readonly decimalComma: boolean;
}

export function hasTable({ layout }: CsvFile): boolean {
  return layout.grammar.width > 0;
}

/** The first file names the columns. Where no file does, a schema that lists them all may. */
export function columnsOf(
  files: readonly CsvFile[],
  declared: Schema,
  warn: (file: CsvFile, message: string) => void,
): Columns {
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

/** `first` is the file whose name and delimiter stand for all. */
export function typeColumns(
  names: readonly string[],
  evidence: readonly Evidence[],
  { declared, options }: Pick<ReadRequest, 'declared' | 'options'>,
  first: CsvFile,
): TypedColumns {
  const types = declaredTypes(names, declared, first);
  const conventions = { ...options, delimiter: first.layout.grammar.delimiter };
  const shown = shownDecimalMark(evidence);
  const choices = names.map((name, i) => {
    const choice = chooseType(evidence[i], conventions, shown, types.get(i));
    return { ...choice, note: choice.note && `${first.text.name}: column "${name}" ${choice.note}` };
  });
  const schema = choices.map(({ type, isAmbiguous, note }, i) => ({
    name: names[i],
    type: isAmbiguous ? { ...type, ambiguity: note } : type,
    nullable: true,
  }));
  return { schema, choices, decimalComma: options.decimal === ',' || choices.some((choice) => choice.decimalComma) };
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
