export const TAB: i32 = 0x09;
export const LINE_FEED: i32 = 0x0a;
export const CARRIAGE_RETURN: i32 = 0x0d;
export const END_OF_FILE: i32 = 0x1a;
export const SPACE: i32 = 0x20;
export const QUOTE: i32 = 0x22;
export const APOSTROPHE: i32 = 0x27;
export const PLUS: i32 = 0x2b;
export const COMMA: i32 = 0x2c;
export const MINUS: i32 = 0x2d;
export const POINT: i32 = 0x2e;
export const SLASH: i32 = 0x2f;
export const ZERO: i32 = 0x30;
export const COLON: i32 = 0x3a;
export const UPPER_E: i32 = 0x45;
export const UPPER_T: i32 = 0x54;
export const UPPER_Z: i32 = 0x5a;
export const BACKSLASH: i32 = 0x5c;
export const LOWER_E: i32 = 0x65;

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
