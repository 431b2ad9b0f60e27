// Bytes that come in order, a chunk at a time. A chunk is valid until the next is asked for.

import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, RowcallError } from '../../workers/core/errors.js';

export type Chunks = AsyncIterable<Uint8Array>;

const UNPACKED_CHUNK_BYTES = 256 * 1024;

export interface Peeked {
  /** The bytes that were asked for, unless there are fewer in all. */
  readonly start: Buffer;
  /** Every chunk, from the first on. */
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
  async function* chunks(): Chunks {
    yield start;
    yield last;
    if (size === length) yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { start, chunks: chunks() };
}

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

/** The same bytes, or if they are gzipped what they unpack to. */
export async function* unpacked(source: Chunks, name: string): Chunks {
  const { start, chunks } = await peek(source, 2);
  yield* isGzip(start) ? gunzip(chunks, name) : chunks;
}

/** Unpacks on Node's file threads. `chunks` must fail only with a `RowcallError`. */
async function* gunzip(chunks: Chunks, name: string): Chunks {
  async function* copies(): Chunks {
    for await (const chunk of chunks) yield Buffer.from(chunk);
  }
  const packed = Readable.from(copies(), { objectMode: false });
  try {
    // The loop is told of a failure, so the callback need not be.
    yield* pipeline(packed, createGunzip({ chunkSize: UNPACKED_CHUNK_BYTES }), () => {});
  } catch (thrown) {
    if (thrown instanceof RowcallError) throw thrown;
    const message = `${name} is not a whole gzip file: ${messageOf(thrown)}. Fetch or pack it again.`;
    throw new RowcallError('MALFORMED_FILE', message, { file: name, cause: thrown });
  }
}
