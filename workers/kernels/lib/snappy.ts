// Snappy's raw format: the length of the result as a varint, then elements that each start with a tag byte. Its low
// two bits say whether literal bytes follow, or a copy of earlier output whose distance takes 1, 2 or 4 bytes.
import { copyForward } from './memory';

const LITERAL: u32 = 0;
const NEAR_COPY: u32 = 1;
const COPY: u32 = 2;
/** A literal of more bytes than this has its length in the next 1 to 4 bytes. */
const MAX_SHORT_LITERAL: u32 = 60;

/** Repeats the output from `distance` bytes back, which may overlap what it writes. It may write 16 bytes too many. */
function repeat(to: usize, distance: u32, length: u32): void {
  const from = to - distance;
  if (distance >= 16 || distance >= length) inline.always(copyForward(to, from, length));
  else if (distance >= 8) for (let at: u32 = 0; at < length; at += 8) store<u64>(to + at, load<u64>(from + at));
  else for (let at: u32 = 0; at < length; at++) store<u8>(to + at, load<u8>(from + at));
}

/** Returns whether the input was sound, and gave exactly `outLength` bytes. */
export function inflateSnappy(input: usize, inputLength: i32, out: usize, outLength: i32): bool {
  const inputEnd = input + inputLength;
  const outEnd = out + outLength;
  let stated: u32 = 0;
  for (let shift: u32 = 0, byte: u32 = 128; byte >= 128; shift += 7) {
    if (shift > 28) return false;
    byte = load<u8>(input++);
    stated |= (byte & 127) << shift;
  }

  let to = out;
  while (input < inputEnd) {
    const tag = load<u8>(input) as u32;
    const next = load<u32>(input, 1);
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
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
      const isNear = kind == NEAR_COPY;
      const distance = select<u32>(
        ((tag >> 5) << 8) | (next & 0xff),
        select<u32>(next & 0xffff, next, kind == COPY),
        isNear,
      );
      length = select<u32>(((tag >> 2) & 7) + 4, length, isNear);
      input += kind + 1 + ((kind > COPY) as u32);
      if (distance - 1 >= ((to - out) as u32) || to + length > outEnd) return false;
      inline.always(repeat(to, distance, length));
    }
    to += length;
  }
  return input == inputEnd && to == outEnd && stated == (outLength as u32);
}
