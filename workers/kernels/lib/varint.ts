/** Writes 7 bits to a byte, lowest first, with the top bit set on all but the last. Returns the address after them. */
export function writeVarint(to: usize, value: u64): usize {
  for (; value >= 128; value >>= 7) store<u8>(to++, value | 128);
  store<u8>(to, value);
  return to + 1;
}
