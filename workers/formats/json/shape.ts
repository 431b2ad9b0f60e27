// What a JSON file holds at one place in its rows. Shapes merge to the same result however the file was cut.
import {
  BOOLEAN,
  type DataType,
  type Field,
  FLOAT64,
  INT64,
  MAX_DECIMAL_DIGITS,
  NULL,
  type Schema,
  STRING,
} from '../../core/types.js';
import * as TAPE from '../../kernels/lib/json-tape.js';

export interface Shape {
  /** Where its key first appears, counting through all the files. */
  firstAt: number;
  /** The kinds of token seen. */
  kinds: number;
  /** The most digits that a number has before its point, and after it. */
  whole: number;
  scale: number;
  exceedsInt64: boolean;
  exceedsFloat64: boolean;
  /** Of the items of its lists. */
  item?: Shape;
  fields?: Map<string, Shape>;
  /** Of all its objects' values, in place of `fields`, once the keys are so many that they must be data. */
  entry?: Shape;
}

const MAX_STRUCT_FIELDS = 256;

export function newShape(firstAt = 0): Shape {
  return { firstAt, kinds: 0, whole: 0, scale: 0, exceedsInt64: false, exceedsFloat64: false };
}

/** Adds the shape of some rows to that of others. The keys of rows are columns, however many there are. */
export function mergeRows(into: Shape, from: Shape): Shape {
  into.fields ??= new Map();
  for (const [name, field] of from.fields ?? []) into.fields.set(name, merge(into.fields.get(name), field));
  return into;
}

function merge(target: Shape | undefined, from: Shape): Shape {
  const into = target ?? newShape(from.firstAt);
  into.firstAt = Math.min(into.firstAt, from.firstAt);
  into.kinds |= from.kinds;
  into.whole = Math.max(into.whole, from.whole);
  into.scale = Math.max(into.scale, from.scale);
  into.exceedsInt64 ||= from.exceedsInt64;
  into.exceedsFloat64 ||= from.exceedsFloat64;
  if (from.item) into.item = merge(into.item, from.item);
  if (from.entry) into.entry = merge(into.entry, from.entry);
  if (from.fields) mergeRows(into, from);
  if (into.fields && (into.entry || into.fields.size > MAX_STRUCT_FIELDS)) {
    for (const field of into.fields.values()) into.entry = merge(into.entry, field);
    into.fields = undefined;
  }
  return into;
}

/** How many shapes it is made of. */
export function sizeOf({ item, entry, fields }: Shape): number {
  let size = 1 + (item ? sizeOf(item) : 0) + (entry ? sizeOf(entry) : 0);
  for (const field of fields?.values() ?? []) size += sizeOf(field);
  return size;
}

/** In the order in which the keys first appear. */
export function fieldsOf({ fields = new Map() }: Shape): Schema {
  return [...fields].sort(([, a], [, b]) => a.firstAt - b.firstAt).map(([name, shape]) => fieldOf(name, shape));
}

function fieldOf(name: string, shape: Shape = newShape()): Field {
  return { name, type: typeOf(shape), nullable: true };
}

/** Values that no one type holds exactly are text: strings as themselves, and the rest as JSON. */
function typeOf(shape: Shape): DataType {
  switch (shape.kinds & ~TAPE.NULL_TOKEN) {
    case 0:
      return NULL;
    case TAPE.BOOLEAN_TOKEN:
      return BOOLEAN;
    case TAPE.INTEGER_TOKEN:
      return shape.exceedsInt64 ? decimalOrText(shape) : INT64;
    case TAPE.FLOAT_TOKEN:
    case TAPE.FLOAT_TOKEN | TAPE.INTEGER_TOKEN:
      return shape.exceedsFloat64 ? decimalOrText(shape) : FLOAT64;
    case TAPE.LIST_TOKEN:
      return { kind: 'list', item: fieldOf('item', shape.item) };
    case TAPE.OBJECT_TOKEN:
      if (shape.entry) return mapOf(fieldOf('value', shape.entry));
      return shape.fields?.size ? { kind: 'struct', fields: fieldsOf(shape) } : STRING;
    default:
      return STRING;
  }
}

function decimalOrText({ whole, scale }: Shape): DataType {
  return whole + scale <= MAX_DECIMAL_DIGITS ? { kind: 'decimal', precision: whole + scale, scale } : STRING;
}

function mapOf(value: Field): DataType {
  const fields = [{ name: 'key', type: STRING, nullable: false }, value];
  return { kind: 'map', item: { name: 'entries', type: { kind: 'struct', fields }, nullable: false } };
}
