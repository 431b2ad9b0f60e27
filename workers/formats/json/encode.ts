// Columns as JSON text. Each function gives a string column with the same nulls.
import { allocateColumn, bytesOf, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocateInt32, asBuffer, inScratch } from '../../columns/memory/scratch.js';
import { printColumn } from '../../columns/values/print-column.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { isVariant } from '../../core/declared-types.js';
import { RowcallError } from '../../core/errors.js';
import { namesOf } from '../../core/names.js';
import { isFloat, isNumeric } from '../../core/type-traits.js';
import { STRING } from '../../core/types.js';

type Output = [offsets: Int32Array, out: Uint8Array];
type Table = [labels: Int32Array, sources: Int32Array, width: number, count: number];

const kernels = loadKernels('json-write');

type Rows = Pick<Column, 'length' | 'validity'>;

const BRACKETS = 2;
/** Its colon and its comma, and `null` for its key and its value. */
const MOST_AROUND_ITEM = 10;

/** An object for each row, followed by `tail`, which is at most four bytes. A raw field may stand for several `names`. */
export function objectsOf(rows: Rows, names: readonly string[], fields: readonly Column[], tail = ''): Column {
  const labels = sourcesOf([columnOfScalars(STRING, labelsOf(names, fields))]);
  const table: Table = [labels, sourcesOf(fields.map(jsonOf)), fields.length, rows.length];
  const tailBytes = Buffer.from(tail.padEnd(4, '\0')).readInt32LE();
  const room = kernels.memberBytes(...table) + rows.length * (BRACKETS + tail.length);
  return textColumn(rows, room, (...output) => kernels.joinObjects(...table, tailBytes, tail.length, ...output));
}

/** As `joinObjects` takes them. */
function labelsOf(names: readonly string[], fields: readonly Column[]): string[] {
  let next = 0;
  return fields.map(({ type }) => {
    const count = type.kind === 'csv' ? type.fields : 1;
    const keys = names.slice(next, next + count).map((name) => `${JSON.stringify(name.toWellFormed())}:`);
    next += count;
    return count === 1 ? keys[0] : `{${keys.map((key) => `${key}null`).join(',')}}`;
  });
}

export function jsonOf(column: Column): Column {
  const { type, children } = column;
  if (isVariant(type))
    throw new RowcallError('UNSUPPORTED', 'A VARIANT cannot be written as text. Drop that column, or write Parquet.');
  if (type.kind === 'struct') return objectsOf(column, namesOf(type.fields), children);
  if (type.kind === 'list') return listsOf(column, jsonOf(children[0]));
  if (type.kind === 'map') {
    const [keys, values] = children[0].children;
    return listsOf(column, jsonOf(values), quoted(printColumn(keys)));
  }
  // A raw column, which is JSON already.
  if (type.kind === 'csv') return column;
  const text = printColumn(column);
  // JSON has no number for NaN and the infinities, so they become strings, as in Spark.
  if (isFloat(type) && ['N', 'I'].some((letter) => asBuffer(text.values).includes(letter))) return quoted(text, true);
  return isNumeric(type) || type.kind === 'boolean' ? text : quoted(text);
}

function quoted(text: Column, onlyWords = false): Column {
  const source = sourcesOf([text]);
  const room = kernels.quotedBytes(source, text.length);
  return textColumn(text, room, (...output) => kernels.quote(source, text.length, onlyWords, ...output));
}

function listsOf(lists: Column, items: Column, keys?: Column): Column {
  const { offsets, length } = lists;
  const room = length * BRACKETS + items.length * MOST_AROUND_ITEM + items.values.length + (keys?.values.length ?? 0);
  const [keySource, itemSource] = [keys ? sourcesOf([keys]) : null, sourcesOf([items])];
  return textColumn(lists, room, (...output) => kernels.joinLists(offsets, keySource, itemSource, length, ...output));
}

function textColumn({ length, validity }: Rows, room: number, fill: (...output: Output) => void): Column {
  const text = allocateColumn(STRING, length, validity, room);
  text.offsets[0] = 0;
  fill(text.offsets, text.values);
  return { ...text, values: text.values.subarray(0, text.offsets[length]) };
}

function sourcesOf(texts: readonly Column[]): Int32Array {
  const buffers = texts.flatMap(({ validity, offsets, values }) => [validity, bytesOf(offsets), values]);
  const addresses = allocateInt32(buffers.length);
  addresses.set(buffers.map((buffer) => (buffer === null ? 0 : inScratch(buffer).byteOffset)));
  return addresses;
}
