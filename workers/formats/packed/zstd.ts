// The reference decoder, which unlike fzstd verifies a frame's checksum, and keeps only a window of what it has made.
import { ZSTDDecoder } from 'zstddec/stream';
import type { Task } from '../../columns/task.js';
import { type ByteSource, peekRange } from '../bytes/byte-source.js';
import { notWhole } from './not-whole.js';
import type { UnpackedFile } from './unpacked-file.js';

const PIECE_BYTES = 64 * 1024;
const PROBLEM = 'it is cut short or damaged, or was packed with a dictionary or a window above 128 MB';

/** One that is left halfway never frees its window, so only one that has finished is used again. */
let idle: ZSTDDecoder | undefined;

export async function decodeZstd(file: ByteSource, target: UnpackedFile, task: Task): Promise<void> {
  const decoder = idle ?? new ZSTDDecoder();
  if (idle === undefined) await decoder.init();
  idle = undefined;

  // The library does not report damage, but gives empty parts for ever. On sound input each of those takes a byte at least.
  let emptyPartsLeft = 0;
  function* pieces(): Generator<Uint8Array> {
    for (let at = 0; at < file.size; at += PIECE_BYTES) {
      const piece = peekRange(file, at, Math.min(file.size, at + PIECE_BYTES));
      emptyPartsLeft = piece.length;
      yield piece;
    }
  }
  try {
    for (const part of decoder.decodeStreaming(pieces())) {
      task.throwIfCancelled();
      if (part.length > 0) target.append(part);
      else if (--emptyPartsLeft < 0) throw new Error('The decoder has stopped');
    }
  } catch (thrown) {
    throw notWhole(file.name, 'Zstandard', thrown, PROBLEM);
  }
  idle = decoder;
}
