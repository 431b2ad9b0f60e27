// What the kernels that read values out of text have in common. They take the cells of text/cells.ts, as the addresses
// of its offsets, values and validity, a stride, and a count.
import { dropSpaces, skipSpaces } from './characters';
import { isValid } from './memory';

/** Set in the traits of a column once a value does not fit the reading. As in text/traits.ts. */
export const MISFIT: i32 = 1 << 30;

/** The text that `findCell` last found, without the spaces around it. */
export let cellStart: usize = 0;
export let cellEnd: usize = 0;

/** The bytes between the end of a cell and the offset after its own. */
export function gapFor(stride: i32): i32 {
  return (stride > 1) as i32;
}

/** False for a null, and for a value that is only spaces. */
export function findCell(offsets: usize, values: usize, validity: usize, stride: i32, row: i32): bool {
  const bounds = offsets + 4 * stride * row;
  const end = values + load<i32>(bounds, 4) - gapFor(stride);
  cellStart = inline.always(skipSpaces(values + load<i32>(bounds), end));
  cellEnd = inline.always(dropSpaces(cellStart, end));
  return cellStart < cellEnd && inline.always(isValid(validity, row));
}

export function clearValid(validity: usize, row: i32): void {
  const at = validity + ((row as usize) >> 3);
  store<u8>(at, (load<u8>(at) as i32) & ~(1 << (row & 7)));
}
