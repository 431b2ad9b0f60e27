// What the kernels that read values out of a string column have in common.
import { dropSpaces, skipSpaces } from './ascii';
import { getInt, isValid } from './memory';

/** Set in the traits of a column once a value does not fit the reading. As in text/traits.ts. */
export const MISFIT: i32 = 1 << 30;

/** The text that `findCell` last found, without the spaces around it. */
export let cellStart: usize = 0;
export let cellEnd: usize = 0;

/** False for a null, and for a value that is only spaces. */
export function findCell(offsets: usize, values: usize, validity: usize, row: i32): bool {
  const end = values + getInt(offsets, row + 1);
  cellStart = inline.always(skipSpaces(values + getInt(offsets, row), end));
  cellEnd = inline.always(dropSpaces(cellStart, end));
  return cellStart < cellEnd && inline.always(isValid(validity, row));
}

export function clearValid(validity: usize, row: i32): void {
  const at = validity + ((row as usize) >> 3);
  store<u8>(at, (load<u8>(at) as i32) & ~(1 << (row & 7)));
}
