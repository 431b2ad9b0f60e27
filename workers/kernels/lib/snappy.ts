// Snappy's raw format: the length of the result as a varint, then elements that each start with a tag byte. Its low
// two bits say whether literal bytes follow, or a copy of earlier output whose distance takes 1, 2 or 4 bytes.
import { commonLength } from './bytes';
import { copyForward, get, set } from './memory';
import { writeVarint } from './varint';

const LITERAL: u32 = 0;
const NEAR_COPY: u32 = 1;
const COPY: u32 = 2;
/** A literal of more bytes than this has its length in the next 1 to 4 bytes. */
const MAX_SHORT_LITERAL: u32 = 60;
const MAX_COPY = 64;
const MAX_NEAR_COPY = 11;
const MAX_NEAR_DISTANCE = 2047;
/** What one load and one store move. */
const VECTOR_BYTES: u32 = 16;

/**
 * What each tag means if its element fits one vector, in 8 bytes: the length of a copy, that of a literal, the bits of
 * a distance that the tag holds, and the mask for those that follow it. Looking up is a quarter faster than working out.
 */
const TAGS = memory.data(256 * 8, 16);
const COPY_LENGTHS = TAGS;
const LITERAL_LENGTHS = TAGS + 1;
const HIGH_DISTANCES = TAGS + 2;
const DISTANCE_MASKS = TAGS + 4;
/** The length for a tag that is no short copy. Its distance comes out as 0, so it leaves the fast path as an overlap does. */
const NO_SHORT_COPY: u8 = 255;

function lengthOf(tag: u32): u32 {
  return (tag & 3) == NEAR_COPY ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1;
}

function describeTags(): void {
  for (let tag: u32 = 0; tag < 256; tag++) {
    const kind = tag & 3;
    const isShort = lengthOf(tag) <= VECTOR_BYTES;
    const isShortCopy = isShort && (kind == NEAR_COPY || kind == COPY);
    store<u8>(tag << 3, isShortCopy ? lengthOf(tag) : NO_SHORT_COPY, COPY_LENGTHS);
    store<u8>(tag << 3, isShort && kind == LITERAL ? lengthOf(tag) : 0, LITERAL_LENGTHS);
    store<u16>(tag << 3, kind == NEAR_COPY ? (tag >> 5) << 8 : 0, HIGH_DISTANCES);
    store<u16>(tag << 3, !isShortCopy ? 0 : kind == NEAR_COPY ? 0xff : 0xffff, DISTANCE_MASKS);
  }
}

/** Repeats the output from `distance` bytes back, which may overlap what it writes. It may write 16 bytes too many. */
function repeat(to: usize, distance: u32, length: u32): void {
  const from = to - distance;
  if (distance >= 16 || distance >= length) inline.always(copyForward(to, from, length));
  else if (distance >= 8) for (let at: u32 = 0; at < length; at += 8) store<u64>(to + at, load<u64>(from + at));
  else for (let at: u32 = 0; at < length; at++) store<u8>(to + at, load<u8>(from + at));
}

/** Makes at least the first `wanted` of `outLength` bytes. Returns whether the input was sound as far as it was read. */
export function inflateSnappy(input: usize, inputLength: i32, out: usize, outLength: i32, wanted: i32): bool {
  const inputEnd = input + inputLength;
  const outEnd = out + outLength;
  const enough = out + wanted;
  let stated: u32 = 0;
  for (let shift: u32 = 0, byte: u32 = 128; byte >= 128; shift += 7) {
    if (shift > 28) return false;
    byte = load<u8>(input++);
    stated |= (byte & 127) << shift;
  }

  if (load<u8>(COPY_LENGTHS) == 0) describeTags();
  let to = out;
  while (input < inputEnd && to < enough) {
    const word = load<u32>(input);
    const tag = word & 0xff;
    const kind = tag & 3;
    let length = load<u8>(tag << 3, COPY_LENGTHS) as u32;
    let distance = ((word >> 8) & load<u16>(tag << 3, DISTANCE_MASKS)) | load<u16>(tag << 3, HIGH_DISTANCES);
    // Most data is short copies, with or without a short literal after each, in no pattern that a processor can predict.
    // So the literal is moved either way, and its tag comes from the word at hand: waiting for loads is the main cost.
    if (length <= distance && distance <= ((to - out) as u32)) {
      const nextTag = select<u32>((word >> 16) & 0xff, word >> 24, tag & NEAR_COPY);
      const isShortLiteral = (nextTag & ~((VECTOR_BYTES - 1) << 2)) == LITERAL;
      v128.store(to, v128.load(to - distance));
      to += length;
      input += kind + 1;
      if (to >= enough) break;
      v128.store(to, v128.load(input, 1));
      to += load<u8>(nextTag << 3, LITERAL_LENGTHS);
      input += select<u32>((nextTag >> 2) + 2, 0, isShortLiteral);
      continue;
    }

    const next = load<u32>(input, 1);
    length = inline.always(lengthOf(tag));
    if (kind == LITERAL) {
      input++;
      if (length > MAX_SHORT_LITERAL) {
        const lengthBytes = length - MAX_SHORT_LITERAL;
        input += lengthBytes;
        length = (next & (u32.MAX_VALUE >> (32 - 8 * lengthBytes))) + 1;
        if (length == 0 || length > (inputLength as u32)) return false;
      }
      if (input + length > inputEnd || to + length > outEnd) return false;
      inline.always(copyForward(to, input, length));
      input += length;
    } else {
      if (kind != NEAR_COPY) distance = kind == COPY ? next & 0xffff : next;
      input += kind + 1 + ((kind > COPY) as u32);
      if (distance - 1 >= ((to - out) as u32) || to + length > outEnd) return false;
      inline.always(repeat(to, distance, length));
    }
    to += length;
  }
  const isDone = wanted < outLength ? input <= inputEnd && to >= enough : input == inputEnd && to == outEnd;
  return isDone && stated == (outLength as u32);
}

/** Input is compressed in blocks, within which two bytes can hold a place or a distance. */
const BLOCK_BYTES = 65536;
const TABLE_BITS = 14;
/** By the hash of a few bytes, where in the block they were last seen. */
const TABLE = memory.data(2 << TABLE_BITS, 16);
/** The format allows 4, but matches that short save next to nothing and slow down both writer and reader. */
const MIN_MATCH = 6;
const GOLDEN: u64 = 0x9e3779b97f4a7c15;
/** After each 2 to this power places without a match, the search takes longer steps. */
const PATIENCE_BITS = 5;

function writeLiteral(to: usize, from: usize, length: i32): usize {
  const isShort = (length as u32) <= MAX_SHORT_LITERAL;
  store<u32>(to, isShort ? (length - 1) << 2 : ((MAX_SHORT_LITERAL + 1) << 2) | ((length - 1) << 8));
  to += isShort ? 1 : 3;
  inline.always(copyForward(to, from, length));
  return to + length;
}

function writeCopy(to: usize, distance: i32, length: i32): usize {
  for (; length > MAX_COPY; length -= MAX_COPY, to += 3) store<u32>(to, COPY | ((MAX_COPY - 1) << 2) | (distance << 8));
  const isNear = ((length >= 4) as i32) & ((length <= MAX_NEAR_COPY) as i32) & ((distance <= MAX_NEAR_DISTANCE) as i32);
  const tag = select<u32>(NEAR_COPY | ((length - 4) << 2) | ((distance >> 8) << 5), COPY | ((length - 1) << 2), isNear);
  store<u32>(to, tag | (distance << 8));
  return to + 3 - isNear;
}

function deflateBlock(start: usize, end: usize, to: usize): usize {
  for (let at = 0; at < 2 << TABLE_BITS; at += 16) v128.store(TABLE + at, i32x4.splat(0));
  let written = start;
  for (let at = start + 1; at + 8 <= end; ) {
    const word = load<u64>(at);
    const slot = (((word << (64 - 8 * MIN_MATCH)) * GOLDEN) >> (64 - TABLE_BITS)) as i32;
    const earlier = start + get<u16>(TABLE, slot);
    set<u16>(TABLE, slot, (at - start) as u16);
    const difference = word ^ load<u64>(earlier);
    if (difference << (64 - 8 * MIN_MATCH) != 0) {
      at += 1 + ((at - written) >> PATIENCE_BITS);
      continue;
    }
    let length = (ctz(difference) as i32) >> 3;
    if (difference == 0) length += inline.always(commonLength(earlier + 8, at + 8, (end - at - 8) as i32));
    if (at > written) to = inline.always(writeLiteral(to, written, (at - written) as i32));
    to = inline.always(writeCopy(to, (at - earlier) as i32, length));
    written = at += length;
  }
  return written < end ? writeLiteral(to, written, (end - written) as i32) : to;
}

/** Returns the length of the output, which is at most a sixth and 32 bytes more than that of the input. */
export function deflateSnappy(input: usize, length: i32, out: usize): i32 {
  let to = writeVarint(out, length);
  for (let at = 0; at < length; at += BLOCK_BYTES)
    to = deflateBlock(input + at, input + min(length, at + BLOCK_BYTES), to);
  return (to - out) as i32;
}
