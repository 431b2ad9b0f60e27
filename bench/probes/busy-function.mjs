/** Some microseconds of arithmetic that no compiler can shorten. */
export default function scramble(value) {
  let state = value | 1;
  for (let i = 0; i < 2000; i++) state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + i;
  return state & 0xffff;
}
