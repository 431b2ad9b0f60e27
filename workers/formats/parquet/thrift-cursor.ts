// Walks Thrift's compact protocol without making objects, for the one part of a footer that grows with the file.

import { expect } from '../bytes/damage.js';

export const WIRE_TYPES = {
  true: 1,
  false: 2,
  byte: 3,
  int16: 4,
  int32: 5,
  int64: 6,
  double: 7,
  binary: 8,
  list: 9,
  struct: 12,
} as const;

/** In a list's header, the length that means that the real one follows. */
const LONG_LIST = 15;
const MAX_DEPTH = 32;
const DAMAGED = 'its metadata is damaged';

/** Every method throws `Damage` if the bytes are not what it reads. */
export class ThriftCursor {
  at = 0;
  /** That of the value which comes next: the field's, or that of the list's items. */
  type = 0;

  constructor(readonly bytes: Buffer) {}

  /** The number of the field after `previous`, or 0 at the end of the struct. */
  nextField(previous: number): number {
    const header = this.byte();
    this.type = header & 15;
    if (this.type === 0) return 0;
    return header >> 4 === 0 ? this.integer() : previous + (header >> 4);
  }

  /** Reads a list's header, and gives its length. */
  openList(): number {
    expect(this.type === WIRE_TYPES.list, DAMAGED);
    const header = this.byte();
    this.type = header & 15;
    return header >> 4 === LONG_LIST ? this.varint() : header >> 4;
  }

  get isInteger(): boolean {
    return this.type >= WIRE_TYPES.int16 && this.type <= WIRE_TYPES.int64;
  }

  /** Of any width. One too large to be exact is not a safe integer. */
  integer(): number {
    const folded = this.varint();
    if (folded > Number.MAX_SAFE_INTEGER) return Infinity;
    return folded % 2 === 0 ? folded / 2 : -(folded + 1) / 2;
  }

  /** Passes over a binary value, and gives where its bytes start. */
  binary(): number {
    const length = this.varint();
    expect(length <= this.bytes.length - this.at, DAMAGED);
    this.at += length;
    return this.at - length;
  }

  skip(depth = 0): void {
    expect(depth < MAX_DEPTH, DAMAGED);
    if (this.isInteger) this.varint();
    else if (this.type === WIRE_TYPES.binary) this.binary();
    else if (this.type === WIRE_TYPES.list) this.skipList(depth);
    else if (this.type === WIRE_TYPES.struct) while (this.nextField(1) !== 0) this.skip(depth + 1);
    else if (this.type === WIRE_TYPES.double) this.at += 8;
    else if (this.type === WIRE_TYPES.byte) this.byte();
    else expect(this.type === WIRE_TYPES.true || this.type === WIRE_TYPES.false, DAMAGED);
  }

  private skipList(depth: number): void {
    const length = this.openList();
    expect(length <= this.bytes.length - this.at, DAMAGED);
    // A boolean field's value is in its header, but a boolean item takes a byte.
    const type = Math.max(this.type, WIRE_TYPES.byte);
    for (let item = 0; item < length; item++) {
      this.type = type;
      this.skip(depth + 1);
    }
  }

  private varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
      expect(scale < 2 ** 63, DAMAGED);
    }
  }

  private byte(): number {
    expect(this.at < this.bytes.length, DAMAGED);
    return this.bytes[this.at++];
  }
}
