import { closeSync, openSync, readSync } from 'node:fs';
import { fileError, RowcallError } from '../../core/errors.js';
import { allocate, asBuffer, withScratch } from '../../columns/memory/scratch.js';

export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
const PIECE_BYTES = 256 * 1024;

export interface TextFile {
  /** What errors call it. */
  readonly name: string;
  readonly path: string;
  readonly size: number;
}

/** Both count from 1. The position is in characters. */
export interface Place {
  readonly line: number;
  readonly position: number;
}

export function fileChanged({ name }: TextFile): RowcallError {
  const message = `${name} changed while it was being read. Run the job again once nothing is writing to it.`;
  return new RowcallError('FILE_CHANGED', message, { file: name });
}

/** Fills `target` with the file's bytes from `start` on, which must be there. */
export function readInto(file: TextFile, start: number, target: Uint8Array): Buffer {
  let fd: number | undefined;
  try {
    fd = openSync(file.path, 'r');
    for (let done = 0; done < target.length; ) {
      const read = readSync(fd, target, done, target.length - done, start + done);
      if (read === 0) throw fileChanged(file);
      done += read;
    }
    return asBuffer(target);
  } catch (thrown) {
    throw fileError(thrown, 'read', file.name);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Up to `most` bytes from `start` on, in scratch space. */
export function readBytes(file: TextFile, start: number, most: number): Buffer {
  return readInto(file, start, allocate(Math.max(0, Math.min(most, file.size - start))));
}

/** The bytes from `start` up to `end`, in pieces. Each is valid until the next is asked for. */
export function* piecesOf(file: TextFile, start: number, end: number): Generator<Buffer> {
  const room = allocate(Math.min(PIECE_BYTES, end - start));
  for (let at = start; at < end; at += room.length) yield readInto(file, at, room.subarray(0, end - at));
}

/** Where a byte of a UTF-8 file is. It reads all that comes before, so that nothing else has to count lines. */
export function placeOf(file: TextFile, offset: number): Place {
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

/** The start of a text, in quotes and with its control characters escaped, for a message. */
export function excerpt(text: string): string {
  const MOST = 60;
  return JSON.stringify(text.length > MOST ? `${text.slice(0, MOST).toWellFormed()}...` : text);
}
