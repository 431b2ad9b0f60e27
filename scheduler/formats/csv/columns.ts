// The columns that a list of CSV files makes together.

import { isParseable } from '../../../workers/columns/values/parse-column.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { namesOf, requireName } from '../../../workers/core/names.js';
import { typeName } from '../../../workers/core/type-traits.js';
import type { DataType, Schema } from '../../../workers/core/types.js';
import type { Evidence } from '../../../workers/formats/text/evidence.js';
import type { Caveats } from '../../runtime/source.js';
import type { ReadRequest } from '../interface/format.js';
import { matchColumns } from '../interface/match-columns.js';
import { columnNames } from './column-names.js';
import { type ColumnChoice, chooseType, shownDecimalMark } from './column-types.js';
import type { CsvFile } from './files.js';

export interface Columns {
  readonly names: readonly string[];
  /** For each file, which of its fields each column is, or -1 if it lacks the column. An empty file has none. */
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
  unionByName = false,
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
  const all = unionByName ? [...new Set(names.flat())] : names[0];
  const matched = (unionByName ? names.map((own) => placesIn(own, all)) : matchExactly(tables, names)).values();
  return { names: all, fields: files.map((file) => (hasTable(file) ? (matched.next().value as number[]) : [])) };
}

function placesIn(own: readonly string[], all: readonly string[]): number[] {
  const places = new Map(own.map((name, field) => [name, field]));
  return all.map((name) => places.get(name) ?? -1);
}

function matchExactly(tables: readonly CsvFile[], names: ReadonlyArray<readonly string[]>): number[][] {
  const [first] = tables.map(({ layout }) => layout);
  const hasOneWidth = tables.every(({ layout }) => layout.grammar.width === first.grammar.width);
  const sharesNames = names.every((own) => own.some((name) => names[0].includes(name)));
  const remedy =
    hasOneWidth && !sharesNames && tables.some(({ layout }) => !layout.header || layout.isHeaderAssumed)
      ? 'Say whether the files have a header, with header (--header, --no-header).'
      : 'To fill it with nulls there, set unionByName: true (--union-by-name).';
  return matchColumns(
    tables.map(({ text }) => text),
    names.map((each) => each.map((name) => ({ name }))),
    remedy,
  );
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

export function caveatsOf({ schema, choices }: TypedColumns, { text }: CsvFile): Caveats[] {
  return choices.map(({ note, mayMerge }, i) => ({
    isExplained: note !== undefined,
    asKey: mayMerge
      ? `${text.name}: column "${schema[i].name}" was read as numbers, so texts such as 7.1 and 7.10 count as the same. ` +
        'To tell them apart, make it a string in schema (--schema).'
      : undefined,
  }));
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
