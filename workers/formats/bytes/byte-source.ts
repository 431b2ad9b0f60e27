import { bytesOf } from '../../columns/column.js';
import { allocate } from '../../columns/memory/scratch.js';
import { readInto, type TextFile } from './file-bytes.js';
import { expect } from './damage.js';

export type BinaryFile = TextFile;

/** A file or its like. A read that reaches past its end throws `Damage`. */
export interface ByteSource {
  readonly size: number;
  /** For data. It may be in scratch space, and is never a `Buffer`, whose `slice()` would not copy it out. */
  read(start: number, end: number): Uint8Array;
  /** For metadata, of which a loop may read any amount: it takes no scratch space. */
  peek(start: number, end: number): Buffer;
}

export function fileSource(file: BinaryFile): ByteSource {
  const { size } = file;
  return {
    size,
    read: (start, end) => bytesOf(readInto(file, start, allocate(lengthWithin(size, start, end)))),
    peek: (start, end) => readInto(file, start, Buffer.allocUnsafe(lengthWithin(size, start, end))),
  };
}

export function memorySource({ buffer, byteOffset, byteLength: size }: ArrayBufferView): ByteSource {
  const peek = (start: number, end: number): Buffer => {
    const length = lengthWithin(size, start, end);
    return Buffer.from(buffer, byteOffset + start, length);
  };
  return { size, read: (start, end) => bytesOf(peek(start, end)), peek };
}

export function lengthWithin(size: number, start: number, end: number): number {
  expect(start >= 0 && start <= end && end <= size, 'it is cut short, or points past its own end');
  return end - start;
}

export function hasText(source: ByteSource, at: number, text: string): boolean {
  return at >= 0 && at + text.length <= source.size && source.peek(at, at + text.length).toString('latin1') === text;
}
