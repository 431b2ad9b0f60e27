// Picks the rows of a tape that may tell something new about its keys and types, so that only those need be looked at.
//
// A node stands for the values that are reached in one way: from the same parent node, by the same key, and after the
// same key. It is seven int32s in a table without chains. One that loses its slot is met again as new, which costs time
// but hides nothing.
import { MINUS, POINT } from './lib/ascii';
import { byteAt } from './lib/characters';
import { leadingDigits } from './lib/json-characters';
import * as TAPE from './lib/json-tape';
import { getInt, setInt } from './lib/memory';

/** The first token that had this node, which is how its children name it. A row's is 0. */
const ID = 0;
const PARENT = 1;
/** Twins, or 0 where there is no such key. */
const KEY = 2;
const KEY_BEFORE = 3;
/** As in a `Shape`. */
const KINDS = 4;
const WHOLE = 5;
const SCALE = 6;

let text: usize = 0;
let tape: usize = 0;
let nodes: usize = 0;
let checksTypes: bool = false;
let isTelling: bool = false;

function nodeFor(parent: i32, key: i32, keyBefore: i32, token: i32): usize {
  const hash = (((parent * 0x3c6ef372 + key) * 0x2545f491 + keyBefore) * 0x61c88647) as u32;
  const node = nodes + ((hash >> (32 - ctz(TAPE.NODE_SLOTS))) as usize) * (4 * TAPE.NODE_INTS);
  const isSame = getInt(node, PARENT) == parent && getInt(node, KEY) == key && getInt(node, KEY_BEFORE) == keyBefore;
  if (isSame && getInt(node, ID) != 0) return node;
  memory.fill(node, 0, 4 * TAPE.NODE_INTS);
  setInt(node, ID, token);
  setInt(node, PARENT, parent);
  setInt(node, KEY, key);
  setInt(node, KEY_BEFORE, keyBefore);
  isTelling = true;
  return node;
}

function widen(node: usize, field: i32, value: i32): void {
  if (value <= getInt(node, field)) return;
  setInt(node, field, value);
  isTelling = true;
}

/** One that is long, or has an exponent, always tells: only its digits show whether a float64 holds it. */
function visitFloat(node: usize, token: i32): void {
  const start = text + getInt(tape, token + TAPE.START);
  const end = text + getInt(tape, token + TAPE.END);
  const first = start + ((byteAt(start) == MINUS) as usize);
  const whole = inline.always(leadingDigits(first));
  const hasPoint = byteAt(first + whole) == POINT;
  const scale = hasPoint ? inline.always(leadingDigits(first + whole + 1)) : 0;
  if (whole + scale > TAPE.SAFE_DIGITS || first + whole + (hasPoint as i32) + scale != end) isTelling = true;
  inline.always(widen(node, WHOLE, whole));
  inline.always(widen(node, SCALE, scale));
}

/** Its length alone gives its digits. */
function visitInteger(node: usize, token: i32): void {
  const start = getInt(tape, token + TAPE.START);
  const whole = getInt(tape, token + TAPE.END) - start - ((byteAt(text + start) == MINUS) as i32);
  if (whole > TAPE.SAFE_DIGITS) isTelling = true;
  inline.always(widen(node, WHOLE, whole));
}

function visitMembers(holder: i32, parent: i32): void {
  const isObject = getInt(tape, holder + TAPE.KIND) == TAPE.OBJECT_TOKEN;
  const end = getInt(tape, holder + TAPE.NEXT);
  for (let at = holder + TAPE.TOKEN_INTS, keyBefore = 0; at < end; ) {
    const key = isObject ? getInt(tape, at + TAPE.TWIN) : 0;
    const value = isObject ? at + TAPE.TOKEN_INTS : at;
    const node = inline.always(nodeFor(parent, key, keyBefore, value));
    keyBefore = key;
    at = getInt(tape, value + TAPE.NEXT);
    if (!checksTypes) continue;
    const kind = getInt(tape, value + TAPE.KIND);
    inline.always(widen(node, KINDS, getInt(node, KINDS) | kind));
    if (kind == TAPE.INTEGER_TOKEN) inline.always(visitInteger(node, value));
    else if (kind == TAPE.FLOAT_TOKEN) inline.always(visitFloat(node, value));
    else if (kind >= TAPE.LIST_TOKEN) visitMembers(value, getInt(node, ID));
  }
}

/** Puts the tokens of those rows in `out`, and returns how many there are. `nodeSlots` starts zeroed. */
export function tellingRows(
  bytes: usize,
  tokens: usize,
  rows: i32,
  needsTypes: bool,
  nodeSlots: usize,
  out: usize,
): i32 {
  text = bytes;
  tape = tokens;
  nodes = nodeSlots;
  checksTypes = needsTypes;
  let count = 0;
  for (let row = 0, token = 0; row < rows; row++, token = getInt(tape, token + TAPE.NEXT)) {
    isTelling = false;
    visitMembers(token, 0);
    if (isTelling) setInt(out, count++, token);
  }
  return count;
}
