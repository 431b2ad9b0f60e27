import { setInt } from './lib/memory';

export { fillSequence } from './lib/sequence';

const UUID_LENGTH = 36;

function hexDigit(value: i32): i32 {
  return value + (value < 10 ? 0x30 : 0x57);
}

/** Spells each 16 random bytes as a version 4 UUID. */
export function printUuids(random: usize, count: i32, offsets: usize, out: usize): void {
  for (let row = 0; row <= count; row++) setInt(offsets, row, row * UUID_LENGTH);
  for (let i = 0; i < count << 4; i++) {
    const place = i & 15;
    let byte = load<u8>(random + i) as i32;
    if (place == 6) byte = 0x40 | (byte & 0x0f);
    if (place == 8) byte = 0x80 | (byte & 0x3f);
    if (place == 4 || place == 6 || place == 8 || place == 10) store<u8>(out++, 0x2d);
    store<u16>(out, hexDigit(byte >> 4) | (hexDigit(byte & 15) << 8));
    out += 2;
  }
}
