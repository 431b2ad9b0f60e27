// What the statistics of some rows say of their values. A writer may shorten a minimum or a maximum, but only outward, so they
// are always taken as bounds and never as values.

import { declaredOf } from '../../../workers/core/declared-types.js';
import { isFloat, isInteger, isUnsigned, sameType } from '../../../workers/core/type-traits.js';
import type { DataType } from '../../../workers/core/types.js';
import type { ParquetColumn } from '../../../workers/formats/parquet/column-types.js';
import { PHYSICAL, REPEATED, type Statistics } from '../../../workers/formats/parquet/metadata.js';
import { type Bounds, type Comparable, compare } from '../../runtime/conditions.js';

/** Whether its values are as the pages hold them. A conversion might fail, and the statistics would not describe it. */
export function isUnconverted({ plain, field, calendar }: ParquetColumn): boolean {
  return calendar === undefined && sameType(plain, field.type);
}

/** Whether statistics can say anything of a column's rows. */
export function isBounded(column: ParquetColumn): boolean {
  return column.node.physical !== undefined && column.node.repetition !== REPEATED && isUnconverted(column);
}

export function boundsOfRows(column: ParquetColumn, statistics: Statistics, rows: number): Bounds | undefined {
  if (!isBounded(column)) return undefined;
  const physical = column.node.physical as number;
  const { type } = column.field;
  const { nulls, min, max } = statistics;
  const [mayHaveNulls, mayHaveValues] = [nulls !== 0 || type.kind === 'null', nulls !== rows];
  const [least, greatest] = [decodeBound(min, physical, type), decodeBound(max, physical, type)];
  // Writers leave NaN, our greatest value, out of the maximum. One that let it in may have a wrong minimum too.
  if (least === undefined || greatest === undefined || compare(least, greatest) > 0 || Number.isNaN(greatest))
    return { mayHaveNulls, mayHaveValues };
  return { mayHaveNulls, mayHaveValues, range: [least, isFloat(type) ? Number.NaN : greatest] };
}

const view = new DataView(new ArrayBuffer(8));

function decodeBound(bytes: string | undefined, physical: number, type: DataType): Comparable | undefined {
  if (bytes === undefined) return undefined;
  if (type.kind === 'string' || type.kind === 'binary') {
    return physical === PHYSICAL.bytes && annotationKeepsOrder(type) ? Buffer.from(bytes, 'latin1') : undefined;
  }
  for (let at = 0; at < Math.min(bytes.length, view.byteLength); at++) view.setUint8(at, bytes.charCodeAt(at));
  const isWhole = isInteger(type) || type.kind === 'date' || type.kind === 'timestamp';
  if (physical === PHYSICAL.int32 && bytes.length === 4 && isWhole)
    return isUnsigned(type) ? view.getUint32(0, true) : view.getInt32(0, true);
  if (physical === PHYSICAL.int64 && bytes.length === 8 && isWhole)
    return isUnsigned(type) ? view.getBigUint64(0, true) : view.getBigInt64(0, true);
  if (physical === PHYSICAL.float && bytes.length === 4) return view.getFloat32(0, true);
  return physical === PHYSICAL.double && bytes.length === 8 ? view.getFloat64(0, true) : undefined;
}

/** Some annotations, such as those of geometries, give their bytes no order. */
function annotationKeepsOrder(type: DataType): boolean {
  return declaredOf(type).annotation === undefined;
}
