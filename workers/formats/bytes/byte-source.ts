import { closeSync, openSync, readSync } from 'node:fs';
import { bytesOf } from '../../columns/column.js';
import { copyExtent, type Extent } from '../../columns/memory/extent.js';
import { allocate, asBuffer } from '../../columns/memory/scratch.js';
import { fileError, RowcallError } from '../../core/errors.js';
import { expect } from './damage.js';

/** The bytes of one input, as plain data. Every format reads through this file, and none knows where the bytes are. */
export interface ByteSource {
  /** What errors call it. */
  readonly name: string;
  readonly size: number;
  /** Set if it is a stretch of a longer text, so that errors can give a line's number in the whole. */
  readonly linesBefore?: number;
  /** Memory, the path of a regular file, or stretches of slabs laid end to end. What comes only once is copied to one. */
  readonly home: Uint8Array | string | readonly Extent[];
}

export function memorySource(bytes: ArrayBufferView, name = 'The data'): ByteSource {
  return { name, size: bytes.byteLength, home: bytesOf(bytes) };
}

export function fileChanged({ name }: ByteSource): RowcallError {
  const message = `${name} changed while it was being read. Run the job again once nothing is writing to it.`;
  return new RowcallError('FILE_CHANGED', message, { file: name });
}

/** Fills `target` with the file's bytes from `start` on, which must be there. */
export function readInto(file: ByteSource, start: number, target: Uint8Array): Buffer {
  if (typeof file.home !== 'string') {
    if (ArrayBuffer.isView(file.home)) target.set(file.home.subarray(start, start + target.length));
    else copyExtents(file.home, start, target);
    return asBuffer(target);
  }
  let fd: number | undefined;
  try {
    fd = openSync(file.home, 'r');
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

function copyExtents(extents: readonly Extent[], start: number, target: Uint8Array): void {
  let at = -start;
  for (const extent of extents) {
    const [from, to] = [Math.max(0, -at), Math.min(extent.length, target.length - at)];
    if (from < to) copyExtent(extent, from, to, target, at + from);
    at += extent.length;
  }
}

/** Up to `most` bytes from `start` on, in scratch space. */
export function readBytes(file: ByteSource, start: number, most: number): Buffer {
  return readInto(file, start, allocate(Math.max(0, Math.min(most, file.size - start))));
}

/** For data. It may be in scratch space, and is never a `Buffer`, whose `slice()` would not copy it out. */
export function readRange(source: ByteSource, start: number, end: number): Uint8Array {
  return bytesOf(rangeOf(source, start, end, allocate));
}

/** For metadata, of which a loop may read any amount: it takes no scratch space. */
export function peekRange(source: ByteSource, start: number, end: number): Buffer {
  return rangeOf(source, start, end, Buffer.allocUnsafe);
}

function rangeOf(source: ByteSource, start: number, end: number, room: (length: number) => Uint8Array): Buffer {
  const length = lengthWithin(source.size, start, end);
  return ArrayBuffer.isView(source.home)
    ? asBuffer(source.home.subarray(start, end))
    : readInto(source, start, room(length));
}

/** A range that reaches past the end throws `Damage`. */
export function lengthWithin(size: number, start: number, end: number): number {
  expect(start >= 0 && start <= end && end <= size, 'it is cut short, or points past its own end');
  return end - start;
}

export function hasText(source: ByteSource, at: number, text: string): boolean {
  return (
    at >= 0 && at + text.length <= source.size && peekRange(source, at, at + text.length).toString('latin1') === text
  );
}
