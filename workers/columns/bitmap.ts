import { allocate, allocateZeros, copyBytes, fillBytes } from './memory/scratch.js';

// Bitmaps follow Arrow: row i is bit (i mod 8) of byte (i div 8). Bits past the last row are arbitrary.

/** Some of a batch's rows, as a bitmap. `null` is all of them. */
export type RowSet = Uint8Array | null;

export function bitmapBytes(bits: number): number {
  return Math.ceil(bits / 8);
}

export function getBit(bitmap: Uint8Array, index: number): boolean {
  return (bitmap[index >>> 3] & (1 << (index & 7))) !== 0;
}

export function setBit(bitmap: Uint8Array, index: number): void {
  bitmap[index >>> 3] |= 1 << (index & 7);
}

export function clearBit(bitmap: Uint8Array, index: number): void {
  bitmap[index >>> 3] &= ~(1 << (index & 7));
}

export function emptyBitmap(bits: number): Uint8Array {
  return allocateZeros(bitmapBytes(bits));
}

export function fullBitmap(bits: number): Uint8Array {
  return fillBytes(allocate(bitmapBytes(bits)), 0xff);
}

/** A bitmap of `bits` bits, of which `start` up to `end` are those of `source`, or without one are all set. */
export function bitmapOfRange(start: number, end: number, bits: number, source: RowSet = null): Uint8Array {
  const bitmap = emptyBitmap(bits);
  appendBits(source, end - start, bitmap, start);
  return bitmap;
}

/** A bitmap that the caller may change. `null` stands for all bits set. */
export function copyBitmap(bitmap: Uint8Array | null, bits: number): Uint8Array {
  if (bitmap === null) return fullBitmap(bits);
  const copy = allocate(bitmap.length);
  copyBytes(bitmap, copy, 0);
  return copy;
}

/** The `bits` bits from `start` on. Shares the source when `start` falls on a byte. */
export function sliceBitmap(bitmap: Uint8Array, start: number, bits: number): Uint8Array {
  const first = start >>> 3;
  const shift = start & 7;
  if (shift === 0) return bitmap.subarray(first, first + bitmapBytes(bits));
  const slice = allocate(bitmapBytes(bits));
  for (let i = 0; i < slice.length; i++) {
    const next = first + i + 1 < bitmap.length ? bitmap[first + i + 1] : 0;
    slice[i] = (bitmap[first + i] >>> shift) | (next << (8 - shift));
  }
  return slice;
}

/** Writes `bits` bits at bit `at` of `target`, whose bits from there on must be clear. `null` stands for all set. */
export function appendBits(source: Uint8Array | null, bits: number, target: Uint8Array, at: number): void {
  const shift = at & 7;
  for (let i = 0, to = at >>> 3, left = bits; left > 0; i++, to++, left -= 8) {
    const byte = (source === null ? 0xff : source[i]) & (left >= 8 ? 0xff : (1 << left) - 1);
    target[to] |= byte << shift;
    const carried = byte >>> (8 - shift);
    if (carried !== 0) target[to + 1] |= carried;
  }
}

/** Rows that are valid in both. */
export function intersectValidity(a: Uint8Array | null, b: Uint8Array | null): Uint8Array | null {
  if (a === null || b === null) return a ?? b;
  const both = allocate(a.length);
  for (let i = 0; i < both.length; i++) both[i] = a[i] & b[i];
  return both;
}

export function countSetBits(bitmap: Uint8Array, bits: number): number {
  let count = 0;
  for (let i = 0, left = bits; left > 0; i++, left -= 8) {
    let byte = left >= 8 ? bitmap[i] : bitmap[i] & ((1 << left) - 1);
    byte -= (byte >>> 1) & 0x55;
    byte = (byte & 0x33) + ((byte >>> 2) & 0x33);
    count += (byte + (byte >>> 4)) & 0x0f;
  }
  return count;
}
