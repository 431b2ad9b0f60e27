// From our layout to the Arrow layout that a type declares.
import { countSetBits, getBit } from '../../columns/bitmap.js';
import { bytesOf, type Column, isValid, makeColumn, NO_BYTES } from '../../columns/column.js';
import { allocate, allocateInt32, allocateZeros, copyBytes } from '../../columns/memory/scratch.js';
import { arrowWidth, declaredOf } from '../../core/declared-types.js';
import { RowcallError } from '../../core/errors.js';
import { childFields, type DataType, type Field, type IntegerKind, layoutOf, widthOf } from '../../core/types.js';
import { copyValue, takeRows } from './take.js';
import { makeViews } from './views.js';
import { floatsToHalves, resizeIntegers } from './widths.js';

/** An Arrow array. It has the buffers that its type has in IPC, in that order, and they may be the column's own. */
export interface LaidOut {
  readonly length: number;
  readonly nulls: number;
  /** Empty if there are no nulls, and absent for the null type. */
  readonly validity?: Uint8Array;
  readonly offsets?: Uint8Array;
  readonly values?: Uint8Array;
  readonly viewed?: Uint8Array;
  readonly children: readonly LaidOut[];
  /** Set if the type is a dictionary: the values, for the caller to encode and to put their indices in `values`. */
  readonly unencoded?: Column;
}

/** Goes by the field's type, not the column's: equal types from two sources may declare different layouts. */
export function layOut(column: Column, field: Field): LaidOut {
  if (declaredOf(field.type).dictionary === undefined) return layOutValues(column, field);
  return { ...layOutNulls(column), children: [], unencoded: column };
}

function layOutNulls({ length, validity }: Column): Pick<LaidOut, 'length' | 'nulls' | 'validity'> {
  const nulls = validity === null ? 0 : length - countSetBits(validity, length);
  return { length, nulls, validity: validity !== null && nulls > 0 ? validity : NO_BYTES };
}

/** As `layOut`, for the entries of a dictionary. */
export function layOutValues(source: Column, field: Field): LaidOut {
  const { type } = field;
  const { form, size } = declaredOf(type);
  const layout = layoutOf(type);
  if (layout === 'none') return { length: source.length, nulls: source.length, children: [] };
  const column = size === undefined ? source : padNulls(source, field, size);
  const children = childFields(type).map((child, i) => layOut(column.children[i], child));
  const array = { ...layOutNulls(column), children };

  if (layout === 'struct') return array;
  if (layout === 'bits') return { ...array, values: column.values };
  if (layout === 'fixed') return { ...array, values: fixedValues(column, field) };
  if (form === 'view') return { ...array, values: makeViews(column), viewed: column.values };
  const offsets = form === 'large' ? resizeIntegers(bytesOf(column.offsets), 4, 8, null) : bytesOf(column.offsets);
  return {
    ...array,
    offsets: size === undefined ? offsets : undefined,
    values: layout === 'bytes' ? column.values : undefined,
  };
}

function fixedValues(column: Column, field: Field): Uint8Array {
  const [ours, theirs] = [widthOf(field.type), arrowWidth(field.type)];
  const values = withZerosUnderNulls(column, ours);
  if (ours === theirs) return values;
  const resized = theirs === 2 ? floatsToHalves(values) : resizeIntegers(values, ours, theirs, null);
  if (resized === undefined) throw misfit(field, `a value that does not fit the ${8 * theirs} bits`);
  return resized;
}

/** What lies under a null may be left over from another job, and must not leave the engine. */
function withZerosUnderNulls({ length, validity, values }: Column, width: number): Uint8Array {
  if (validity === null) return values;
  const cleared = allocate(values.length);
  copyBytes(values, cleared, 0);
  for (let row = 0; row < length; row++) {
    if (validity[row >>> 3] === 0xff) row |= 7;
    else if (!getBit(validity, row)) for (let at = row * width; at < (row + 1) * width; at++) cleared[at] = 0;
  }
  return cleared;
}

/** In a fixed-size layout even a null takes up `size` bytes or items. */
function padNulls(column: Column, field: Field, size: number): Column {
  const { type, length, validity, offsets } = column;
  let isPadded = true;
  for (let row = 0; row < length; row++) {
    if (offsets[row + 1] - offsets[row] === size) continue;
    if (isValid(column, row)) throw misfit(field, `a value that is not of the fixed size, ${size},`);
    isPadded = false;
  }
  if (isPadded) return column;

  if (layoutOf(type) === 'bytes') {
    const values = allocateZeros(length * size);
    for (let row = 0; row < length; row++) {
      if (isValid(column, row)) copyValue(column.values, offsets[row], size, values, row * size);
    }
    return makeColumn(type, length, { validity, values });
  }
  const items = allocateInt32(length * size);
  for (let row = 0; row < length; row++) {
    for (let i = 0; i < size; i++) items[row * size + i] = isValid(column, row) ? offsets[row] + i : -1;
  }
  return makeColumn(type, length, { validity, children: [takeRows(column.children[0], items)] });
}

export function indexKind(type: DataType): IntegerKind {
  return declaredOf(type).dictionary?.indices ?? 'int32';
}

/** Indices into a dictionary of `entries` values, in the integer type that the field declares. */
export function layOutIndices(indices: Int32Array, entries: number, field: Field): Uint8Array {
  const kind = indexKind(field.type);
  const width = widthOf({ kind });
  if (width === 4) return bytesOf(indices);
  if (width === 8) return resizeIntegers(bytesOf(indices), 4, 8, null) as Uint8Array;
  if (entries > 2 ** (8 * width - (kind.startsWith('u') ? 0 : 1))) {
    throw misfit(field, `more distinct values than fit the ${kind} dictionary indices`);
  }
  const narrow = allocate(width * indices.length);
  (width === 1 ? narrow : new Uint16Array(narrow.buffer, narrow.byteOffset, indices.length)).set(indices);
  return narrow;
}

function misfit({ name }: Field, what: string): RowcallError {
  const message = `Column "${name}" has ${what} that its source declared. Give its type in the source's schema option, which drops that declaration.`;
  return new RowcallError('OVERFLOW', message, { column: name });
}
