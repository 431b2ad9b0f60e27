/** The index of the last of the ascending `starts` that is at most `row`, or 0 if none is. */
export function lastAtMost(starts: ArrayLike<number>, row: number): number {
  let low = 0;
  let high = starts.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (starts[middle] <= row) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The first index from `low` up to `high` for which `holds`, or `high`. Once it holds, it must go on holding. */
export function firstWhere(low: number, high: number, holds: (index: number) => boolean): number {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
