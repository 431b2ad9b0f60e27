import type { Column } from '../../columns/column.js';
import { isInScratch } from '../../columns/memory/scratch.js';

/** The column with copies of the buffers that lie in scratch space, so that it outlives the current scope. */
export function onHeap(column: Column): Column {
  const { validity, offsets, values, children } = column;
  return {
    ...column,
    validity: validity && isInScratch(validity) ? validity.slice() : validity,
    offsets: isInScratch(offsets) ? offsets.slice() : offsets,
    values: isInScratch(values) ? values.slice() : values,
    children: children.map(onHeap),
  };
}
