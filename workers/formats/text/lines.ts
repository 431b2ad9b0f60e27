import { allocate, withScratch } from '../../columns/memory/scratch.js';
import type { TextPosition } from '../../core/errors.js';
import { type ByteSource, readInto } from '../bytes/byte-source.js';

export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
const PIECE_BYTES = 256 * 1024;

/** The bytes from `start` up to `end`, in pieces. Each is valid until the next is asked for. */
export function* piecesOf(file: ByteSource, start: number, end: number): Generator<Buffer> {
  const room = allocate(Math.min(PIECE_BYTES, end - start));
  for (let at = start; at < end; at += room.length) yield readInto(file, at, room.subarray(0, end - at));
}

/** Where a byte of a UTF-8 file is. It reads all that comes before, so that nothing else has to count lines. */
export function positionOf(file: ByteSource, offset: number): TextPosition {
  return withScratch(() => {
    let [line, position, previous] = [1, 1, 0];
    for (const piece of piecesOf(file, 0, offset)) {
      for (let i = 0; i < piece.length; i++) {
        const byte = piece[i];
        if (byte === CARRIAGE_RETURN || byte === LINE_FEED) {
          if (byte === CARRIAGE_RETURN || previous !== CARRIAGE_RETURN) line++;
          position = 1;
        } else if ((byte & 0xc0) !== 0x80) position++;
        previous = byte;
      }
    }
    return { line, position };
  });
}
