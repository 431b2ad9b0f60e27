// XXH64 as its specification gives it, to judge the kernel by.
const [P1, P2, P3, P4, P5] = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
];
const SPARK_SEED = 42n;

const wrap = (value) => BigInt.asUintN(64, value);
const rotate = (value, bits) => wrap(wrap(value) << bits) | (wrap(value) >> (64n - bits));

/** The signed hash of a buffer of fewer than 32 bytes. Longer inputs take a step that is left out here. */
export function xxhash64(bytes) {
  let hash = SPARK_SEED + P5 + BigInt(bytes.length);
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8)
    hash = rotate(hash ^ (rotate(bytes.readBigUInt64LE(at) * P2, 31n) * P1), 27n) * P1 + P4;
  for (; at + 4 <= bytes.length; at += 4) hash = rotate(hash ^ (BigInt(bytes.readUInt32LE(at)) * P1), 23n) * P2 + P3;
  for (; at < bytes.length; at++) hash = rotate(hash ^ (BigInt(bytes[at]) * P5), 11n) * P1;
  const fold = (value, bits) => wrap(value) ^ (wrap(value) >> bits);
  return BigInt.asIntN(64, fold(fold(fold(hash, 33n) * P2, 29n) * P3, 32n));
}
