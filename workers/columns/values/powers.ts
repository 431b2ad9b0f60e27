// The same bounds as in kernels/lib/powers.ts.
const LEAST_POWER = -343;
const GREATEST_POWER = 324;
/** More bits than the greatest power has, so that even its reciprocal keeps 128. */
const WORKING_BITS = 1400n;

let table: BigUint64Array | undefined;

/** The top 128 bits of every power of ten that a float64 can need, for the kernels that read and write floats. */
export function powersOfTen(): BigUint64Array {
  if (table !== undefined) return table;
  table = new BigUint64Array(2 * (GREATEST_POWER - LEAST_POWER + 1));
  for (let exponent = LEAST_POWER; exponent <= GREATEST_POWER; exponent++) {
    const power = 10n ** BigInt(Math.abs(exponent));
    const scaled = exponent < 0 ? (1n << WORKING_BITS) / power : power << WORKING_BITS;
    const top = scaled >> (WORKING_BITS + BigInt(Math.floor(exponent * Math.log2(10)) - 127));
    table.set([top, top >> 64n], 2 * (exponent - LEAST_POWER));
  }
  return table;
}
