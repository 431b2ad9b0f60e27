// Hive's layout: the rows under `year=2024/` have a column `year` that the files themselves leave out.

import { unescape as percentDecoded } from 'node:querystring';
import { scalarParser } from '../../workers/columns/values/parse.js';
import { RowcallError } from '../../workers/core/errors.js';
import type { Scalar } from '../../workers/core/expression.js';
import { typeName } from '../../workers/core/type-traits.js';
import { DATE, type DataType, type Field, INT32, INT64, type Schema, STRING } from '../../workers/core/types.js';
import { NULL_NAME } from '../../workers/formats/parts/folder-names.js';
import type { ListedFile } from './list.js';

export interface FolderColumn extends Field {
  /** One for each file. */
  readonly values: readonly Scalar[];
}

const INTEGER = /^(0|-?[1-9]\d*)$/;

/** Only spellings that come back as they were, so `007` stays text. */
const GUESSES: ReadonlyArray<readonly [DataType, RegExp]> = [
  [INT32, INTEGER],
  [INT64, INTEGER],
  [DATE, /^\d{4}-\d\d-\d\d$/],
];

export function folderColumns(
  files: ReadonlyArray<Pick<ListedFile, 'name' | 'folders'>>,
  declared: Schema,
): FolderColumn[] {
  const pairs = files.map(({ folders }) => pairsIn(folders));
  return [...new Set(pairs.flatMap((each) => [...each.keys()]))].map((name) => {
    const texts = pairs.map((each, i) => {
      const text = each.get(name);
      if (text !== undefined) return text === NULL_NAME ? null : percentDecoded(text);
      const other = files[pairs.findIndex((candidate) => candidate.has(name))].name;
      const message = `${other} is in a folder ${name}=..., but ${files[i].name} is not. Read them apart, or move the file.`;
      throw new RowcallError('SCHEMA_MISMATCH', message, { column: name, file: files[i].name });
    });
    const type = declared.find((field) => field.name === name)?.type ?? guessType(texts);
    const parse = parserFor(type);
    const values = texts.map((text, i) => {
      const value = text === null ? null : parse(text);
      if (value !== undefined) return value;
      const message = `${files[i].name}: the folder's ${name}=${text} is not a valid ${typeName(type)}. Change its type in schema.`;
      throw new RowcallError('TYPE_MISMATCH', message, { column: name, file: files[i].name });
    });
    return { name, type, nullable: true, values };
  });
}

function pairsIn(folders: readonly string[]): Map<string, string> {
  const matches = folders.map((folder) => /^([^=]+)=(.*)$/s.exec(folder)).filter((match) => match !== null);
  return new Map(matches.map(([, key, value]) => [percentDecoded(key), value]));
}

function guessType(texts: ReadonlyArray<string | null>): DataType {
  const present = [...new Set(texts)].filter((text) => text !== null);
  const fits = ([type, spelling]: (typeof GUESSES)[number]): boolean =>
    present.every((text) => spelling.test(text) && parserFor(type)(text) !== undefined);
  return (present.length > 0 && GUESSES.find(fits)?.[0]) || STRING;
}

function parserFor(type: DataType): (text: string) => Scalar | undefined {
  return type.kind === 'string' ? (text) => text : scalarParser(type);
}
