// Reads and writes that every kernel needs. Any buffer may be overrun by up to 64 bytes; see memory/scratch.ts.

export function getInt(array: usize, index: i32): i32 {
  return load<i32>(array + ((index as usize) << 2));
}

export function setInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((index as usize) << 2), value);
}

export function get<T>(array: usize, index: i32): T {
  return load<T>(array + ((index as usize) << alignof<T>()));
}

export function set<T>(array: usize, index: i32, value: T): void {
  store<T>(array + ((index as usize) << alignof<T>()), value);
}

export function getBit(bitmap: usize, index: i32): bool {
  return ((load<u8>(bitmap + ((index as usize) >> 3)) >> ((index & 7) as u8)) & 1) != 0;
}

/** The bit must be clear beforehand. */
export function putBit(bitmap: usize, index: i32, value: bool): void {
  const at = bitmap + ((index as usize) >> 3);
  store<u8>(at, (load<u8>(at) as i32) | ((value as i32) << (index & 7)));
}

/** A validity bitmap at address 0 means that every row is valid. */
export function isValid(validity: usize, index: i32): bool {
  return validity == 0 || getBit(validity, index);
}

/** Copies in blocks of 16 bytes, so up to 16 past the end. On short values it is several times faster than `memory.copy`. */
export function copyForward(target: usize, source: usize, length: i32): void {
  v128.store(target, v128.load(source));
  for (let done = 16; done < length; done += 16) v128.store(target + done, v128.load(source + done));
}
