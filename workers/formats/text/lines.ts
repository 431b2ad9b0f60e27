import { allocate, withScratch } from '../../columns/memory/scratch.js';
import type { TextPosition } from '../../core/errors.js';
import { type ByteSource, readBytes, readInto } from '../bytes/byte-source.js';

export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
const PIECE_BYTES = 256 * 1024;
const BACKWARD_PIECE_BYTES = 4096;

export function isLineEnd(byte: number): boolean {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

/** The bytes of a line, without its end. */
export interface Line {
  readonly start: number;
  readonly end: number;
}

/** The lines from `start` to the end of the file, last first, whatever is quoted. */
export function* linesBackward(file: ByteSource, start: number): Generator<Line> {
  let [piece, pieceStart] = [Buffer.alloc(0), file.size];
  const byteAt = (at: number): number => {
    if (at < start) return 0;
    if (at < pieceStart || at >= pieceStart + piece.length) {
      pieceStart = Math.max(start, at + 1 - BACKWARD_PIECE_BYTES);
      piece = withScratch(() => Buffer.from(readBytes(file, pieceStart, at + 1 - pieceStart)));
    }
    return piece[at - pieceStart];
  };
  for (let at = file.size; at > start; ) {
    if (byteAt(at - 1) === CARRIAGE_RETURN) at--;
    else if (byteAt(at - 1) === LINE_FEED) {
      at--;
      for (let returns = 0; returns < 2 && byteAt(at - 1) === CARRIAGE_RETURN; returns++) at--;
    }
    const end = at;
    while (at > start && !isLineEnd(byteAt(at - 1))) at--;
    yield { start: at, end };
  }
}

/** The bytes from `start` up to `end`, in pieces. Each is valid until the next is asked for. */
export function* piecesOf(file: ByteSource, start: number, end: number): Generator<Buffer> {
  const room = allocate(Math.min(PIECE_BYTES, end - start));
  for (let at = start; at < end; at += room.length) yield readInto(file, at, room.subarray(0, end - at));
}

/** Where a byte of a UTF-8 file is. It reads all that comes before, so that nothing else has to count lines. */
export function positionOf(file: ByteSource, offset: number): TextPosition {
  return withScratch(() => {
    let [line, position, returns] = [1, 1, 0];
    for (const piece of piecesOf(file, 0, offset)) {
      for (let i = 0; i < piece.length; i++) {
        const byte = piece[i];
        if (isLineEnd(byte)) {
          // Up to two CRs before an LF are one line end with it.
          line += byte === LINE_FEED ? 1 - Math.min(2, returns) : 1;
          position = 1;
        } else if ((byte & 0xc0) !== 0x80) position++;
        returns = byte === CARRIAGE_RETURN ? returns + 1 : 0;
      }
    }
    return { line: line + (file.linesBefore ?? 0), position };
  });
}
