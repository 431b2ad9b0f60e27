/** Writes `start`, `start + step`, and so on as int64, two at a time. The caller has ruled out overflow. */
export function fillSequence(out: usize, count: i32, start: i64, step: i64): void {
  const stride = i64x2.splat(step << 1);
  let pair = i64x2(start, start + step);
  for (const end = out + ((count as usize) << 3); out < end; out += 16) {
    v128.store(out, pair);
    pair = i64x2.add(pair, stride);
  }
}
