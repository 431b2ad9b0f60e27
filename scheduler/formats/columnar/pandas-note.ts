// pandas notes which columns are its index, and the types that it had for each.

import { declaredOf } from '../../../workers/core/declared-types.js';
import {
  asItems,
  asObject,
  type Json,
  noteReader,
  objectsIn,
  PANDAS_KEY,
  type Properties,
  pandasColumns,
} from '../../../workers/formats/notes.js';
import type { Heir } from './heirs.js';

/** Where pandas keeps `DataFrame.attrs`. */
const ATTRIBUTES_KEY = 'PANDAS_ATTRS';
/** What pandas calls the column of an index whose name another column has. */
export const SPARE_INDEX_NAME = '__index_level_0__';
const TEXT_TYPES: readonly unknown[] = ['unicode', 'string', 'mixed-integer'];

/** The note of the first file that a column comes from, for the columns that come from such a file. */
export function pandasProperties(heirs: readonly Heir[], keepsRows: boolean): Properties {
  const read = noteReader(PANDAS_KEY, (note) => ({ note, columns: pandasColumns(note) }));
  const first = heirs.map(({ ancestors }) => ancestors[0]).find((each) => each && read(each.properties));
  if (first === undefined) return {};
  const { properties } = first;
  const { note, columns: known } = read(properties) as NonNullable<ReturnType<typeof read>>;
  const heirOf = (name: unknown): Heir | undefined =>
    heirs.find(({ ancestors: [ancestor] }) => ancestor?.properties === properties && ancestor.name === name);

  const columns = heirs.flatMap(({ field, ancestors: [ancestor] }): Json[] => {
    const column = ancestor && read(ancestor.properties)?.columns.get(ancestor.name);
    // fastparquet takes a category's values from one row group, and so needs the same dictionary in them all.
    if (!column || (column.pandas_type === 'categorical' && !declaredOf(field.type).dictionary?.entries)) return [];
    return [field.name === ancestor.name ? column : { ...column, name: field.name, field_name: field.name }];
  });
  const index = asItems(note.index_columns).flatMap((level): unknown[] => {
    const range = asObject(level);
    if (range === undefined) {
      const name = heirOf(level)?.field.name;
      return columns.some((column) => (column.field_name ?? column.name) === name) ? [name] : [];
    }
    if (typeof range.name !== 'string') return keepsRows && heirs.every(hasOneFile) ? [range] : [];
    const name = heirOf(known.has(range.name) ? SPARE_INDEX_NAME : range.name)?.field.name;
    if (name === undefined) return [];
    const label = name === SPARE_INDEX_NAME ? range.name : name;
    columns.push({ name: label, field_name: name, pandas_type: 'int64', numpy_type: 'int64', metadata: null });
    return [name];
  });

  // Labels that are numbers or tuples are parsed from the columns' names, which fails for a name that is new.
  const labels = objectsIn(note.column_indexes);
  const areText = labels.length === 1 && TEXT_TYPES.includes(labels[0].pandas_type);
  const hasNewNames = heirs.some(({ field }) => !known.has(field.name) && !index.includes(field.name));
  const columnIndexes = areText || !hasNewNames ? labels : [];
  return {
    [PANDAS_KEY]: JSON.stringify({ ...note, index_columns: index, column_indexes: columnIndexes, columns }),
    ...(ATTRIBUTES_KEY in properties && { [ATTRIBUTES_KEY]: properties[ATTRIBUTES_KEY] }),
  };
}

function hasOneFile({ ancestors }: Heir): boolean {
  return ancestors.length <= 1;
}
