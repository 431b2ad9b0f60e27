import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocateInt32, allocateZeros } from '../../columns/memory/scratch.js';
import { INT64_MAX, INT64_MIN } from '../../core/types.js';
import * as TAPE from '../../kernels/lib/json-tape.js';
import { mergeRows, newShape, type Shape } from './shape.js';
import type { Tape } from './tape.js';

const kernels = loadKernels('json-shape');

/** The most that `toPrecision` gives. */
const MAX_PRINTED_DIGITS = 100;
const [MINUS, POINT, ZERO, NINE] = Buffer.from('-.09');

export interface RowsShape {
  readonly shape: Shape;
  /** Each row has its keys once, in the order of their first appearance, and spelt as the writer would spell them. */
  readonly isOrderly: boolean;
}

/** The shape of a tape's rows, or only their keys. `base` is where the tape's text starts, counting through all the files. */
export function shapeOf(tape: Tape, base: number, needsTypes: boolean): RowsShape {
  const { tokens } = tape;
  const rows = newShape();
  let isOrderly = true;
  const fieldsByTwin = new Map<Shape, Map<number, Shape>>();

  function fieldFor(object: Shape, key: number): Shape {
    const name = tape.nameOf(key);
    if (object === rows) isOrderly &&= tape.textOf(key) === JSON.stringify(name);
    const field = object.fields?.get(name) ?? newShape(base + tokens[key + TAPE.START]);
    object.fields = (object.fields ?? new Map()).set(name, field);
    return field;
  }

  function addMembers(object: Shape, token: number): void {
    let known = fieldsByTwin.get(object);
    if (known === undefined) {
      known = new Map();
      fieldsByTwin.set(object, known);
    }
    let lastFirstAt = -1;
    for (
      let key = token + TAPE.TOKEN_INTS;
      key < tokens[token + TAPE.NEXT];
      key = tokens[key + TAPE.TOKEN_INTS + TAPE.NEXT]
    ) {
      let field = known.get(tokens[key + TAPE.TWIN]);
      if (field === undefined) {
        field = fieldFor(object, key);
        known.set(tokens[key + TAPE.TWIN], field);
      }
      if (object === rows && field.firstAt <= lastFirstAt) isOrderly = false;
      lastFirstAt = field.firstAt;
      if (needsTypes) addValue(field, key + TAPE.TOKEN_INTS);
    }
  }

  function addValue(shape: Shape, token: number): void {
    const kind = tokens[token + TAPE.KIND];
    shape.kinds |= kind;
    if (kind === TAPE.INTEGER_TOKEN || kind === TAPE.FLOAT_TOKEN) addNumber(shape, tape, token);
    else if (kind === TAPE.OBJECT_TOKEN) addMembers(shape, token);
    else if (kind === TAPE.LIST_TOKEN) {
      shape.item ??= newShape();
      for (let item = token + TAPE.TOKEN_INTS; item < tokens[token + TAPE.NEXT]; item = tokens[item + TAPE.NEXT])
        addValue(shape.item, item);
    }
  }

  for (const row of tellingRows(tape, needsTypes)) addMembers(rows, row);
  // Merging makes maps of the objects with too many keys, which keeps the result small.
  return { shape: mergeRows(newShape(), rows), isOrderly };
}

/** The other rows have no key, pair of neighbouring keys, kind of value or length of number that these lack. */
function tellingRows({ text, tokens, rowCount }: Tape, needsTypes: boolean): Int32Array {
  const rows = allocateInt32(rowCount);
  const nodes = allocateZeros(4 * TAPE.NODE_INTS * TAPE.NODE_SLOTS);
  return rows.subarray(0, kernels.tellingRows(text, tokens, rowCount, needsTypes, nodes, rows));
}

function addNumber(shape: Shape, { text, tokens }: Tape, token: number): void {
  const start = tokens[token + TAPE.START];
  const end = tokens[token + TAPE.END];
  const first = text[start] === MINUS ? start + 1 : start;
  let point = end;
  let isPlain = true;
  for (let at = tokens[token + TAPE.KIND] === TAPE.FLOAT_TOKEN ? first : end; at < end; at++) {
    if (text[at] === POINT) point = at;
    else if (text[at] < ZERO || text[at] > NINE) isPlain = false;
  }
  const scale = Math.max(0, end - point - 1);
  if (isPlain) {
    shape.whole = Math.max(shape.whole, point - first);
    shape.scale = Math.max(shape.scale, scale);
  }
  if (!isPlain || point - first + scale > TAPE.SAFE_DIGITS)
    addLongNumber(shape, text.toString('latin1', start, end), isPlain);
}

function addLongNumber(shape: Shape, number: string, isPlain: boolean): void {
  if (!isPlain) {
    const [, whole, fraction = '', exponent] = /(\d+)(?:\.(\d+))?e(.*)/i.exec(number) ?? [];
    // No decimal holds NaN or an infinity, but a float does.
    shape.whole = Math.max(shape.whole, whole === undefined ? Infinity : whole.length + Number(exponent));
    if (whole === undefined) return;
    shape.scale = Math.max(shape.scale, fraction.length - Number(exponent));
  } else if (!number.includes('.')) shape.exceedsInt64 ||= !isInt64(number);
  shape.exceedsFloat64 ||= !isFloat64(number);
}

function isInt64(integer: string): boolean {
  const bound = String(integer.startsWith('-') ? INT64_MIN : INT64_MAX);
  return integer.length < bound.length || (integer.length === bound.length && integer <= bound);
}

/** Whether the nearest float64, printed to as many digits, is the same number: whether it can have come from one. */
function isFloat64(number: string): boolean {
  const value = Number(number);
  if (String(value) === number) return true;
  const digits = significantDigits(number);
  if (digits === '' || digits.length > MAX_PRINTED_DIGITS) return digits === '';
  return [String(value), value.toPrecision(digits.length)].some((printed) => significantDigits(printed) === digits);
}

function significantDigits(number: string): string {
  const digits = number.replace(/e.*/i, '').replace(/^[-0.]+|\./g, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}
