// Bytes that come in order, a chunk at a time. A chunk is valid until the next is asked for.

import type { JobContext } from '../runtime/job-context.js';
import { withinLimits } from './expansion.js';
import { gunzip } from './gunzip.js';

export type Chunks = AsyncIterable<Uint8Array>;

export interface Peeked {
  /** The bytes that were asked for, unless there are fewer in all. */
  readonly start: Buffer;
  /** Use one of these: the chunks after `start`, or every chunk from the first on. */
  readonly rest: Chunks;
  readonly chunks: Chunks;
}

export async function peek(source: Chunks, length: number): Promise<Peeked> {
  const iterator = source[Symbol.asyncIterator]();
  const taken: Uint8Array[] = [];
  let size = 0;
  let last: Uint8Array = new Uint8Array();
  while (size < length) {
    const next = await iterator.next();
    if (next.done) break;
    const part = Buffer.from(next.value.subarray(0, length - size));
    last = next.value.subarray(part.length);
    size += part.length;
    taken.push(part);
  }
  const start = Buffer.concat(taken);
  async function* after(...first: Uint8Array[]): Chunks {
    yield* first;
    yield last;
    if (size === length) yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { start, rest: after(), chunks: after(start) };
}

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

/** The same bytes, or if they are gzipped what they unpack to. */
export async function* unpacked(source: Chunks, name: string, job: JobContext): Chunks {
  const { start, chunks } = await peek(source, 2);
  yield* isGzip(start) ? withinLimits(gunzip(chunks, name), name, job) : chunks;
}
