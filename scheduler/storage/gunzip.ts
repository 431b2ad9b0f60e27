import { createGunzip, type Gunzip } from 'node:zlib';
import { notWhole } from '../../workers/formats/packed/not-whole.js';

const UNPACKED_CHUNK_BYTES = 256 * 1024;

/**
 * Unpacks on Node's file threads. `chunks` must fail only with a `RowcallError`. Zlib takes a zero byte after a member for
 * the end of the file, but tapes and loggers pad between members too, so each stretch of them gets a stream of its own.
 */
export async function* gunzip(chunks: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Buffer> {
  const source = chunks[Symbol.asyncIterator]();
  try {
    for (let start = await afterZeros(new Uint8Array(), source); start; ) {
      const stream = createGunzip({ chunkSize: UNPACKED_CHUNK_BYTES });
      const rest = feed(stream, start, source);
      rest.catch((thrown: Error) => stream.destroy(thrown));
      yield* stream;
      start = await afterZeros(await rest, source);
    }
  } catch (thrown) {
    throw notWhole(name, 'gzip', thrown);
  } finally {
    // It may be waiting for a chunk that never comes.
    source.return?.().catch(() => {});
  }
}

/** Gives what the stream left of the last chunk. */
async function feed(stream: Gunzip, first: Uint8Array, source: AsyncIterator<Uint8Array>): Promise<Uint8Array> {
  let fed = 0;
  for (let next: IteratorResult<Uint8Array> = { value: first }; !next.done; next = await source.next()) {
    const chunk = next.value;
    // The stream may end, and be destroyed, before it calls back.
    await new Promise<void>((resolve) => {
      stream.once('close', resolve).write(chunk, () => {
        stream.off('close', resolve);
        resolve();
      });
    });
    fed += chunk.length;
    if (stream.bytesWritten < fed || stream.destroyed)
      return chunk.subarray(chunk.length - (fed - stream.bytesWritten));
  }
  stream.end();
  return new Uint8Array();
}

/** The rest of the first chunk that has a byte other than zero, from that byte on. */
async function afterZeros(first: Uint8Array, source: AsyncIterator<Uint8Array>): Promise<Uint8Array | undefined> {
  for (let next: IteratorResult<Uint8Array> = { value: first }; !next.done; next = await source.next()) {
    const at = next.value.findIndex((byte) => byte !== 0);
    if (at >= 0) return next.value.subarray(at);
  }
  return undefined;
}
