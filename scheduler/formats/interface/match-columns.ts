import { RowcallError } from '../../../workers/core/errors.js';
import { namesOf } from '../../../workers/core/names.js';
import type { ByteSource } from '../../../workers/formats/bytes/byte-source.js';

/** For each file, where the first file's columns are in it. Files may differ in order, but not in names. */
export function matchColumns(
  files: ReadonlyArray<Pick<ByteSource, 'name'>>,
  schemas: ReadonlyArray<ReadonlyArray<{ name: string }>>,
  remedy = 'Read them apart, select the same columns and union() them.',
): number[][] {
  const expected = namesOf(schemas[0]);
  const known = new Set(expected);
  return schemas.map(namesOf).map((names, i) => {
    const positions = new Map(names.map((name, position) => [name, position]));
    const missing = expected.find((name) => !positions.has(name));
    const column = missing ?? names.find((name) => !known.has(name));
    if (column === undefined) return expected.map((name) => positions.get(name) as number);
    const [has, lacks] = missing === undefined ? [files[i], files[0]] : [files[0], files[i]];
    const message = `${has.name} has a column "${column}", but ${lacks.name} does not. ${remedy}`;
    throw new RowcallError('SCHEMA_MISMATCH', message, { column, file: files[i].name });
  });
}
