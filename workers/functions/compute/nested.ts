// Takes structs, lists and maps apart, and puts them together.
import { getBit, type RowSet } from '../../columns/bitmap.js';
import { allocateColumn, type Column, isValid, makeColumn, nullColumn } from '../../columns/column.js';
import { gatherColumn, onlyRows } from '../../columns/gather.js';
import { allocateInt32, asInt32 } from '../../columns/memory/scratch.js';
import { concatColumns } from '../../columns/slice.js';
import { RowcallError } from '../../core/errors.js';
import { INT32, listOf, type TypeOfKind } from '../../core/types.js';
import { compare } from './compare.js';
import { rowsWhere } from './logic.js';

/** A struct's field, or of a list of structs the list of that field. */
export function fieldValues(column: Column, field: number): Column {
  if (column.type.kind === 'struct') return onlyRows(column.children[field], column.validity);
  const items = fieldValues(column.children[0], field);
  return { ...column, type: listOf(items.type), children: [items] };
}

/**
 * The item at an int32 index from 0, of which there is one for each list or one for all. An index outside its list gives
 * null, except in the rows that are `checked`. `text` names the call.
 */
export function itemsAt(lists: Column, indexes: Column, checked: RowSet, text: string): Column {
  const { length, offsets } = lists;
  const [wanted, picks] = [asInt32(indexes.values), allocateInt32(length).fill(-1)];
  const step = Number(indexes.length === length);
  for (let row = 0; row < length; row++) {
    if (!isValid(lists, row) || !isValid(indexes, step * row)) continue;
    const index = wanted[step * row];
    const size = offsets[row + 1] - offsets[row];
    if (index >= 0 && index < size) picks[row] = offsets[row] + index;
    else if (checked === null || getBit(checked, row)) {
      const message = `In ${text}, there is no index ${index} in a list of ${size}. Indexes count from 0, and get() gives null for one that is outside.`;
      throw new RowcallError('INVALID_ARGUMENT', message);
    }
  }
  return gatherColumn(lists.children[0], picks, true);
}

/** The value of the first entry that has the key, or null. There is one key for each map, or one for all. */
export function valuesAt(maps: Column, keys: Column): Column {
  const { length, offsets } = maps;
  const [ownKeys, values] = maps.children[0].children;
  const owners = allocateInt32(ownKeys.length);
  for (let row = 0; row < length; row++) for (let at = offsets[row]; at < offsets[row + 1]; at++) owners[at] = row;
  const wanted = keys.length === length ? gatherColumn(keys, owners) : keys;
  const matches = rowsWhere(compare('eq', ownKeys, wanted, owners.length), true);
  const picks = allocateInt32(length).fill(-1);
  for (let at = owners.length - 1; at >= 0; at--)
    if (getBit(matches, at) && isValid(maps, owners[at])) picks[owners[at]] = at;
  return gatherColumn(values, picks, true);
}

export function sizesOf({ length, offsets, validity }: Column): Column {
  const out = allocateColumn(INT32, length, validity);
  const sizes = asInt32(out.values);
  for (let row = 0; row < length; row++) sizes[row] = offsets[row + 1] - offsets[row];
  return out;
}

/** For each row, a list with an item from each of `items`, which have a value for each row or one for all. */
export function listsOf(items: readonly Column[], type: TypeOfKind<'list'>, length: number): Column {
  const size = items.length;
  const [offsets, picks] = [allocateInt32(length + 1), allocateInt32(length * size)];
  for (let row = 0; row <= length; row++) offsets[row] = row * size;
  for (let i = 0, start = 0; i < size; start += items[i++].length) {
    const step = Number(items[i].length === length);
    for (let row = 0; row < length; row++) picks[row * size + i] = start + step * row;
  }
  const all = size > 0 ? concatColumns(items) : nullColumn(type.item.type, 0);
  return makeColumn(type, length, { offsets, children: [gatherColumn(all, picks)] });
}
