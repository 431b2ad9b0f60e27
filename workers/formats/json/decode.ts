// Columns from a tape. A column's values are given as a list of their tokens, with `TAPE.MISSING` for an absent key.
import { clearBit, emptyBitmap, fullBitmap, setBit } from '../../columns/bitmap.js';
import { allocateColumn, type Column, makeColumn, nullColumn } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateInt32, asInt32, fillBytes } from '../../columns/memory/scratch.js';
import { scalarParser } from '../../columns/values/parse.js';
import { parseColumn } from '../../columns/values/parse-column.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { excerpt, type RowcallError } from '../../core/errors.js';
import type { Scalar } from '../../core/expression.js';
import { namesOf } from '../../core/names.js';
import { isNumeric, typeName } from '../../core/type-traits.js';
import { childFields, type DataType, STRING } from '../../core/types.js';
import * as TAPE from '../../kernels/lib/json-tape.js';
import type { Tape } from './tape.js';

const kernels = loadKernels('json-read');

const [LOWER_T] = Buffer.from('t');
const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;

/** For each name, which must be distinct, its value in each of `objects`. */
export function membersOf(tape: Tape, objects: Int32Array, names: readonly string[]): Int32Array[] {
  const { tokens } = tape;
  const members = names.map(() => asInt32(fillBytes(allocate(4 * objects.length), TAPE.MISSING & 0xff)));
  const byName = new Map(names.map((name, i) => [name, members[i]]));
  const byTwin = new Map<number, Int32Array | null>();
  for (let row = 0; row < objects.length; row++) {
    const object = objects[row];
    if (tape.kindOf(object) !== TAPE.OBJECT_TOKEN) continue;
    for (
      let key = object + TAPE.TOKEN_INTS;
      key < tokens[object + TAPE.NEXT];
      key = tokens[key + TAPE.TOKEN_INTS + TAPE.NEXT]
    ) {
      let values = byTwin.get(tokens[key + TAPE.TWIN]);
      if (values === undefined) {
        values = byName.get(tape.nameOf(key)) ?? null;
        byTwin.set(tokens[key + TAPE.TWIN], values);
      }
      if (values === null) continue;
      if (values[row] !== TAPE.MISSING)
        throw tape.errorAt(
          key,
          'MALFORMED_FILE',
          `the key ${excerpt(tape.nameOf(key))} is in this object twice. Remove one.`,
        );
      values[row] = key + TAPE.TOKEN_INTS;
    }
  }
  return members;
}

/** A raw column, of type `csv`, has the values as JSON. `name` is the top-level column's, for errors. */
export function decodeColumn(tape: Tape, values: Int32Array, type: DataType, name: string): Column {
  if (type.kind === 'csv') return textColumn(tape, values, type, null, name);
  const { validity, kinds } = kindsIn(tape, values);
  if (kinds === TAPE.NULL_TOKEN) return nullColumn(type, values.length);
  const unfit = (token: number): RowcallError => {
    const problem = `${excerpt(tape.textOf(token))} in "${name}" is not a valid ${typeName(type)}. Mend it, or change the type in schema.`;
    return tape.errorAt(token, 'TYPE_MISMATCH', problem, name);
  };

  if (childFields(type).length > 0) {
    const allowed = TAPE.NULL_TOKEN | (type.kind === 'list' ? TAPE.LIST_TOKEN : TAPE.OBJECT_TOKEN);
    if (kinds & ~allowed) throw unfit(values.find((token) => (tape.kindOf(token) & ~allowed) !== 0) as number);
    return makeColumn(type, values.length, { validity, ...nestedBuffers(tape, values, type, name) });
  }
  if (type.kind === 'boolean' && !(kinds & ~(TAPE.NULL_TOKEN | TAPE.BOOLEAN_TOKEN)))
    return makeColumn(type, values.length, { validity, values: truthsOf(tape, values) });
  const text = textColumn(tape, values, STRING, validity, name);
  if (type.kind === 'string') return text;
  const refuse = (row: number): never => {
    throw unfit(values[row]);
  };
  // The kernels also take `$5` and `1,234`, so they get only JSON's own numbers.
  const allNumbers = isNumeric(type) && !(kinds & ~(TAPE.NULL_TOKEN | TAPE.INTEGER_TOKEN | TAPE.FLOAT_TOKEN));
  return allNumbers ? parseColumn(text, { type }, refuse) : parsed(text, type, refuse);
}

function kindsIn(tape: Tape, values: Int32Array): { validity: Uint8Array | null; kinds: number } {
  let validity: Uint8Array | null = null;
  let kinds = 0;
  for (let row = 0; row < values.length; row++) {
    const kind = tape.kindOf(values[row]);
    kinds |= kind;
    if (kind !== TAPE.NULL_TOKEN) continue;
    validity ??= fullBitmap(values.length);
    clearBit(validity, row);
  }
  return { validity, kinds };
}

function truthsOf({ text, tokens }: Tape, values: Int32Array): Uint8Array {
  const truths = emptyBitmap(values.length);
  for (let row = 0; row < values.length; row++)
    if (values[row] !== TAPE.MISSING && text[tokens[values[row] + TAPE.START]] === LOWER_T) setBit(truths, row);
  return truths;
}

function textColumn(tape: Tape, values: Int32Array, type: DataType, validity: Uint8Array | null, name: string): Column {
  const { length } = values;
  let room = 0;
  for (let row = 0; row < length; row++) if (values[row] !== TAPE.MISSING) room += tape.lengthOf(values[row]);
  const text = allocateColumn(type, length, validity, room);
  const bad = kernels.copyValues(
    tape.text,
    tape.tokens,
    values,
    length,
    type.kind === 'csv',
    text.offsets,
    text.values,
  );
  if (bad < 0) return { ...text, values: text.values.subarray(0, text.offsets[length]) };
  const problem = `a string in "${name}" has half of a surrogate pair, which UTF-8 cannot hold. Remove that \\u escape, or drop the column.`;
  throw tape.errorAt(values[bad], 'MALFORMED_FILE', problem, name);
}

/** For a declared type, whose values may be strings. */
function parsed(text: Column, type: DataType, refuse: (row: number) => never): Column {
  const read = scalarReader(text);
  const parse = type.kind === 'binary' ? parseBase64 : scalarParser(type);
  return mapRows(type, text.length, text.validity, (row) => parse(read(row) as string), refuse);
}

function parseBase64(text: string): Scalar | undefined {
  return text.length % 4 === 0 && BASE64.test(text) ? Buffer.from(text, 'base64') : undefined;
}

function nestedBuffers(
  tape: Tape,
  values: Int32Array,
  type: DataType,
  name: string,
): Partial<Pick<Column, 'offsets' | 'children'>> {
  const fields = childFields(type);
  if (type.kind === 'struct') {
    const members = membersOf(tape, values, namesOf(fields));
    return { children: fields.map((field, i) => decodeColumn(tape, members[i], field.type, name)) };
  }
  const itemType = fields[0].type;
  const { offsets, items } = itemsOf(tape, values, type.kind === 'map' ? TAPE.TOKEN_INTS : 0);
  if (type.kind === 'list') return { offsets, children: [decodeColumn(tape, items, itemType, name)] };
  const keys = allocateInt32(items.length);
  for (let i = 0; i < keys.length; i++) keys[i] = items[i] - TAPE.TOKEN_INTS;
  const children = [keys, items].map((each, i) => decodeColumn(tape, each, childFields(itemType)[i].type, name));
  return { offsets, children: [makeColumn(itemType, items.length, { children })] };
}

/** What lists hold, or with a `keyInts` of one token, what objects do. */
export function itemsOf(
  { tokens }: Tape,
  holders: Int32Array,
  keyInts: number,
): { offsets: Int32Array; items: Int32Array } {
  let most = 0;
  for (const holder of holders)
    if (holder !== TAPE.MISSING) most += (tokens[holder + TAPE.NEXT] - holder) / TAPE.TOKEN_INTS;
  const [offsets, items] = [allocateInt32(holders.length + 1), allocateInt32(most)];
  let count = 0;
  for (let row = 0; row < holders.length; row++) {
    offsets[row] = count;
    const holder = holders[row];
    if (holder === TAPE.MISSING) continue;
    for (let at = holder + TAPE.TOKEN_INTS; at < tokens[holder + TAPE.NEXT]; at = tokens[at + keyInts + TAPE.NEXT])
      items[count++] = at + keyInts;
  }
  offsets[holders.length] = count;
  return { offsets, items: items.subarray(0, count) };
}
