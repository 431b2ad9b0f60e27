// The engine's one door to columns: for turning JS and Arrow values into them, and back.
import { createRequire } from 'node:module';
import { bundledFile } from './core/bundled-file.js';
import type * as Arrow from './formats/arrow/interop.js';

export { type Batch, batchOf, columnsOf, lazyBatch } from './columns/batch.js';
export { type Column, columnBytes, isValid, nullColumn } from './columns/column.js';
export { copyColumn } from './columns/copy.js';
export { concatColumns } from './columns/slice.js';
export { columnOfValues, ownValue, scalarMaker, UnfitValue, widenType } from './columns/values/from-js.js';
export { scalarParser } from './columns/values/parse.js';
export { printFloat, textReader } from './columns/values/print.js';
export { columnOfScalars, rangeOf, scalarReader } from './columns/values/scalars.js';
export { type Int64Mode, objectReader, valueReader } from './columns/values/to-js.js';
export type { ArrowExporter } from './formats/arrow/interop.js';

/** apache-arrow is slow to load, so it waits until a job needs it. */
export function loadArrow(): Promise<typeof Arrow> {
  return import('./formats/arrow/interop.js');
}

/** For `toJSON()`, which cannot await. */
export function loadArrowNow(): typeof Arrow {
  return createRequire(import.meta.url)(bundledFile('arrow-interop.cjs'));
}
