// Fixed-width values that Arrow holds in more or fewer bytes than we do.
import { float64ToUint16, uint16ToFloat64 } from 'apache-arrow/util/math';
import { getBit } from '../../columns/bitmap.js';
import { bytesOf } from '../../columns/column.js';
import { allocate, allocateInt32, asInt32 } from '../../columns/memory/scratch.js';

/**
 * Signed integers of `from` bytes each as integers of `to` bytes, both multiples of 4.
 * Gives `undefined` if a value that is not null does not fit.
 */
export function resizeIntegers(
  bytes: Uint8Array,
  from: number,
  to: number,
  validity: Uint8Array | null,
): Uint8Array | undefined {
  const [source, had, has] = [asInt32(bytes), from / 4, to / 4];
  const [rows, kept] = [source.length / had, Math.min(had, has)];
  const target = allocateInt32(rows * has);
  for (let row = 0; row < rows; row++) {
    for (let i = 0; i < kept; i++) target[row * has + i] = source[row * had + i];
    const sign = source[row * had + kept - 1] >> 31;
    for (let i = kept; i < has; i++) target[row * has + i] = sign;
    for (let i = kept; i < had; i++) {
      if (source[row * had + i] !== sign && (validity === null || getBit(validity, row))) return undefined;
    }
  }
  return bytesOf(target);
}

export function halvesToFloats(bytes: Uint8Array): Uint8Array {
  const halves = new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2);
  const out = allocate(4 * halves.length);
  const floats = new Float32Array(out.buffer, out.byteOffset, halves.length);
  for (let i = 0; i < halves.length; i++) floats[i] = uint16ToFloat64(halves[i]);
  return out;
}

/** Gives `undefined` if a value would be rounded. */
export function floatsToHalves(bytes: Uint8Array): Uint8Array | undefined {
  const floats = new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  const out = allocate(2 * floats.length);
  const halves = new Uint16Array(out.buffer, out.byteOffset, floats.length);
  for (let i = 0; i < floats.length; i++) {
    halves[i] = float64ToUint16(floats[i]);
    if (!Object.is(uint16ToFloat64(halves[i]), floats[i])) return undefined;
  }
  return out;
}
