// Tests on the bytes of text, and steps over them.
import { SPACE, ZERO } from './ascii';

export function byteAt(at: usize): i32 {
  return load<u8>(at) as i32;
}

export function isDigit(byte: i32): bool {
  return ((byte - ZERO) as u32) < 10;
}

export function skipSpaces(start: usize, end: usize): usize {
  while (start < end && load<u8>(start) == SPACE) start++;
  return start;
}

/** Where the text ends without its trailing spaces. */
export function dropSpaces(start: usize, end: usize): usize {
  while (end > start && load<u8>(end - 1) == SPACE) end--;
  return end;
}

/** Whether the text from `start` to `end` is the first letters of `word`, which is in lower case, in any case. */
export function beginsWord(start: usize, end: usize, word: string): bool {
  if (((end - start) as i32) > word.length) return false;
  for (let i = 0; start + i < end; i++) {
    if ((load<u8>(start + i) | 0x20) != load<u8>(changetype<usize>(word) + 2 * i)) return false;
  }
  return true;
}

export function isWord(start: usize, end: usize, word: string): bool {
  return ((end - start) as i32) == word.length && beginsWord(start, end, word);
}
