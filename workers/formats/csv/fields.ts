// Makes columns of the fields that a scan found, and records of columns.
import { fullBitmap } from '../../columns/bitmap.js';
import { allocateColumn, bytesOf, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateInt32, asBuffer, inScratch, withScratch } from '../../columns/memory/scratch.js';
import type { Cells } from '../../columns/values/cells.js';
import { type DataType, STRING } from '../../core/types.js';
import { type Grammar, isStandard, overhangOf, quoteByte, type Records, ruleBits } from './scan.js';

type Fields = [index: Int32Array, stride: number, count: number];
type Out = [offsets: Int32Array, out: Uint8Array];

const kernels = loadKernels('csv-fields');

type Found = Pick<Records, 'bytes' | 'index' | 'stride' | 'rows'>;

/** A column of at most `room` bytes, which `fill` writes. */
function filledColumn(type: DataType, rows: number, room: number, fill: (...out: Out) => void): Column {
  const column = allocateColumn(type, rows, null, room);
  column.offsets[0] = 0;
  withScratch(() => fill(column.offsets, column.values));
  return { ...column, values: column.values.subarray(0, column.offsets[rows]) };
}

function fieldsIn(type: DataType): number {
  return type.kind === 'csv' ? type.fields : 1;
}

/** One field of every record, without its quotes. */
export function textColumn(
  { bytes, index, stride, rows }: Found,
  field: number,
  grammar: Grammar,
  nullValues: readonly string[],
): Column {
  const fields: Fields = [index.subarray(field), stride, rows];
  const validity = fullBitmap(rows);
  let nulls = 0;
  const column = filledColumn(STRING, rows, kernels.measureFields(...fields, 1), (offsets, out) => {
    nulls = kernels.copyText(
      bytes,
      ...fields,
      quoteByte(grammar),
      ruleBits(grammar),
      overhangOf(grammar),
      offsets,
      out,
      validity,
    );
    for (const word of nullValues.map((text) => Buffer.from(text))) {
      nulls += kernels.markNulls(offsets, out, rows, word, word.length, validity);
    }
  });
  return nulls > 0 ? { ...column, validity } : column;
}

/** One field of every record, to be parsed. It is copied only if that takes more than dropping spaces. */
export function cellsOf(records: Records, field: number, grammar: Grammar, nullValues: readonly string[]): Cells {
  const { bytes, stride, rows, hasQuotes } = records;
  const offsets = records.index.subarray(field);
  const isQuoted = hasQuotes && (grammar.trim || kernels.isAnyQuoted(bytes, offsets, stride, rows, quoteByte(grammar)));
  if (isQuoted || nullValues.length > 0 || grammar.escapesBare || overhangOf(grammar) > 0)
    return textColumn(records, field, grammar, nullValues);
  return { offsets, values: bytes, validity: null, length: rows, stride };
}

/** Whether a stretch of fields, copied as it is, is standard CSV with all its delimiters. */
export function copiesStretches(grammar: Grammar): boolean {
  return isStandard(grammar) && !grammar.fills;
}

/**
 * These fields as they are written, joined by the delimiter. A scan that did not split gives only whole records.
 * A plan may ask for them before a late record shows that the file has quotes of its own, which are then rewritten.
 */
export function rawColumn(records: Found, fields: readonly number[], grammar: Grammar): Column {
  const { bytes, index, stride, rows } = records;
  if (!isStandard(grammar)) {
    const quoted = fields.map((field) =>
      quoteColumn(textColumn(records, field, grammar, []), grammar.delimiter, false),
    );
    return joinFields(quoted, grammar.delimiter, '');
  }
  const joinsPrevious = (i: number): boolean => copiesStretches(grammar) && fields[i] === fields[i - 1] + 1;
  const starts = [...fields.keys()].filter((i) => !joinsPrevious(i));
  const runs = starts.map((start, i) => {
    const count = (starts[i + 1] ?? fields.length) - start;
    const span = [index.subarray(fields[start]), stride, rows, Math.min(count, stride - 1)] as const;
    const room = count === grammar.width ? bytes.length : kernels.measureFields(...span);
    return filledColumn({ kind: 'csv', fields: count }, rows, room, (...out) =>
      kernels.copyRaw(bytes, ...span, ...out),
    );
  });
  return runs.length === 1 ? runs[0] : joinFields(runs, grammar.delimiter, '');
}

/** A string column as fields of a record: in quotes where that is needed. */
export function quoteColumn(text: Column, delimiter: string, escapeFormulas: boolean): Column {
  const { offsets, values, validity, length } = text;
  const args = [offsets, values, validity, length, delimiter.charCodeAt(0)] as const;
  if (!escapeFormulas && !withScratch(() => kernels.needsQuotes(...args))) return text;
  const room = 2 * values.length + 3 * length;
  return filledColumn(STRING, length, room, (...out) => kernels.quoteValues(...args, escapeFormulas, ...out));
}

/** The bytes of records of one field, with quotes wherever a reader could take a mark in one for the delimiter. */
export function shieldRecords({ offsets, values, length }: Column, ending: string): Uint8Array {
  if (![...',;|\t'].some((mark) => asBuffer(values).includes(mark))) return values;
  const out = allocate(2 * values.length + 3 * length);
  const size = withScratch(() => kernels.shieldRecords(offsets, values, length, ending.length, out));
  return out.subarray(0, size);
}

/** For each row, the fields of one or more `columns` with delimiters between them, and then `ending`. */
export function joinFields(columns: readonly Column[], delimiter: string, ending: string): Column {
  const rows = columns[0].length;
  const fields = columns.reduce((sum, { type }) => sum + fieldsIn(type), 0);
  const room = columns.reduce((sum, { values }) => sum + values.length, rows * (fields + 1));
  return filledColumn({ kind: 'csv', fields }, rows, room, (...out) => {
    const table = allocateInt32(4 * columns.length);
    for (const [i, { offsets, values, validity, type }] of columns.entries()) {
      const addresses = [bytesOf(offsets), values, validity].map((part) => (part ? inScratch(part).byteOffset : 0));
      table.set([...addresses, fieldsIn(type)], 4 * i);
    }
    const end = Buffer.from(ending.padEnd(2)).readUInt16LE();
    kernels.joinFields(table, columns.length, rows, Buffer.alloc(fields, delimiter), end, ending.length, ...out);
  });
}
