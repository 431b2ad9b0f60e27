// Where the bytes of one output go. A sink is done with a piece when `put` resolves, so its slab may then be reused.

import { constants, open as openDescriptor } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { type Extent, readExtent, spillError } from '../../workers/columns/memory/extent.js';
import { copyBytes } from '../../workers/columns/memory/scratch.js';
import { RowcallError, systemCode } from '../../workers/core/errors.js';
import { unlessAborted } from '../runtime/signals.js';

/** Bytes for the file, in order. */
export type OutputBytes = ReadonlyArray<Uint8Array | Extent>;

export interface Sink {
  /** False once nobody is reading any more. */
  put(pieces: OutputBytes): Promise<boolean>;
  /** Puts `bytes` in place of the first `length`, which are no more. Only a staged file can, once all has been put. */
  replaceStart?(length: number, bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
}

const CHUNK_BYTES = 1024 * 1024;
const READER_POLL_MS = 20;
const READER_GONE = ['EPIPE', 'ECONNRESET', 'EOF'];

/** Writes straight from shared memory, on Node's file threads. */
export function fileSink(file: FileHandle): Sink {
  return {
    async put(pieces) {
      const isSpilled = pieces.some((piece) => 'slab' in piece && typeof piece.home === 'string');
      if (isSpilled) for await (const bytes of bytesOf(pieces)) await writeAll(file, [bytes]);
      else
        await writeAll(
          file,
          pieces.map((piece) => ('slab' in piece ? readExtent(piece) : piece)),
        );
      return true;
    },
    close: () => file.close(),
  };
}

/** For a regular file that is open for reading too. */
export function stagedFileSink(file: FileHandle, signal: AbortSignal): Sink {
  return {
    ...fileSink(file),
    async replaceStart(length, bytes) {
      const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
      // From the end backward, so that nothing is overwritten before it has been moved.
      for (let end = (await file.stat()).size; end > length; end -= CHUNK_BYTES) {
        signal.throwIfAborted();
        const start = Math.max(length, end - CHUNK_BYTES);
        const { bytesRead } = await file.read(buffer, 0, end - start, start);
        if (bytesRead < end - start)
          throw new RowcallError('IO_ERROR', 'An output was cut short while it was written.');
        await writeAll(file, [buffer.subarray(0, bytesRead)], start + bytes.length - length);
      }
      await writeAll(file, [bytes], 0);
    },
  };
}

async function writeAll(file: FileHandle, chunks: readonly Uint8Array[], position?: number): Promise<void> {
  for (let left = chunks.filter((chunk) => chunk.length > 0); left.length > 0; ) {
    let { bytesWritten } = await file.writev(left, position);
    if (position !== undefined) position += bytesWritten;
    left = left.flatMap((chunk) => {
      const rest = chunk.subarray(Math.max(0, bytesWritten));
      bytesWritten -= chunk.length;
      return rest.length > 0 ? [rest] : [];
    });
  }
}

/** Waits for each chunk to be taken, so that a slow reader slows the job. The stream is left open. */
export function streamSink(stream: Writable, signal: AbortSignal): Sink {
  // A failed write tells its callback, and then emits an error that would end the process.
  if (!stream.listeners('error').includes(ignore)) stream.on('error', ignore);
  const write = (chunk: Uint8Array): Promise<Error | null | undefined> =>
    unlessAborted(new Promise((resolve) => stream.write(chunk, resolve)), signal);
  return {
    async put(pieces) {
      for await (const chunk of copiesOf(pieces)) {
        const error = await write(chunk);
        if (!error) continue;
        if (READER_GONE.includes(systemCode(error) ?? 'EOF')) return false;
        throw error;
      }
      return true;
    },
    close: async () => {},
  };
}

/** Takes a chunk for good, and resolves when another is wanted. */
export type GiveBytes = (chunk: Uint8Array) => Promise<void>;

export function givingSink(give: GiveBytes): Sink {
  return {
    async put(pieces) {
      for await (const chunk of copiesOf(pieces)) await give(chunk);
      return true;
    },
    close: async () => {},
  };
}

/** Each has a buffer of its own, because a stream keeps what it has not sent even after the job has ended. */
async function* copiesOf(pieces: OutputBytes): AsyncGenerator<Buffer> {
  for await (const bytes of bytesOf(pieces)) {
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
      const chunk = bytes.subarray(at, at + CHUNK_BYTES);
      const copy = Buffer.allocUnsafeSlow(chunk.length);
      copyBytes(chunk, copy, 0);
      yield copy;
    }
  }
}

/** Polls for a reader, because a thread that waits for one can be neither cancelled nor left behind at exit. */
export async function pipeSink(path: string, signal: AbortSignal): Promise<Sink> {
  const { Socket } = await import('node:net');
  for (;;) {
    const fd = await promisify(openDescriptor)(path, constants.O_WRONLY | constants.O_NONBLOCK).catch(
      (thrown: unknown) => (systemCode(thrown) === 'ENXIO' ? undefined : Promise.reject(thrown)),
    );
    if (fd !== undefined) {
      const socket = new Socket({ fd, readable: false });
      return { ...streamSink(socket, signal), close: async () => void socket.destroy() };
    }
    await unlessAborted(sleep(READER_POLL_MS), signal);
  }
}

function ignore(): void {}

/** Each is valid until the next is asked for. */
export async function* bytesOf(pieces: OutputBytes): AsyncGenerator<Uint8Array> {
  for (const piece of pieces) {
    if (!('slab' in piece)) yield piece;
    else if (typeof piece.home === 'string') yield* spilledBytes(piece, piece.home);
    else yield readExtent(piece);
  }
}

/** `readExtent` would block the caller's thread on the disk. */
async function* spilledBytes({ at, length }: Extent, path: string): AsyncGenerator<Uint8Array> {
  const failed = (thrown: unknown): Promise<never> => Promise.reject(spillError(thrown, path));
  const buffer = Buffer.allocUnsafe(Math.min(length, CHUNK_BYTES));
  const file = await open(path).catch(failed);
  try {
    for (let done = 0; done < length; ) {
      const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, length - done), at + done).catch(failed);
      if (bytesRead === 0)
        throw new RowcallError('SPILL_FAILED', `The spill file ${path} was cut short.`, { file: path });
      yield buffer.subarray(0, bytesRead);
      done += bytesRead;
    }
  } finally {
    await file.close();
  }
}
