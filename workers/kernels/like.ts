// SQL's LIKE over UTF-8. A pattern is int32 tokens: a byte to match, or a wildcard, numbered as in expressions/like.ts.
import { getInt, putBit } from './lib/memory';

const ANY_RUN = -1;
const ANY_ONE = -2;
const NO_TOKEN = -3;

function nextCharacter(at: usize, end: usize): usize {
  let next = at + 1;
  while (next < end && (load<u8>(next) & 0xc0) == 0x80) next++;
  return next;
}

/** Goes back only to the last `%`, so unlike a regular expression it cannot take exponential time. */
function matches(start: usize, end: usize, tokens: usize, count: i32): bool {
  let at = start;
  let next = 0;
  let retryAt = start;
  let retryNext = -1;
  while (at < end) {
    const token = next < count ? getInt(tokens, next) : NO_TOKEN;
    if (token == ANY_RUN) {
      retryNext = ++next;
      retryAt = at;
    } else if (token == ANY_ONE) {
      at = nextCharacter(at, end);
      next++;
    } else if (token == (load<u8>(at) as i32)) {
      at++;
      next++;
    } else if (retryNext >= 0) {
      retryAt = inline.always(nextCharacter(retryAt, end));
      at = retryAt;
      next = retryNext;
    } else return false;
  }
  while (next < count && getInt(tokens, next) == ANY_RUN) next++;
  return next == count;
}

/** Sets the bits of the rows from `first` up to `end` that match. `out` starts zeroed. */
export function matchRows(
  offsets: usize,
  values: usize,
  first: i32,
  end: i32,
  tokens: usize,
  count: i32,
  out: usize,
): void {
  for (let row = first; row < end; row++) {
    putBit(out, row, matches(values + getInt(offsets, row), values + getInt(offsets, row + 1), tokens, count));
  }
}
