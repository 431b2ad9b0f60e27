import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { spillError } from '../../workers/columns/memory/extent.js';
import type { ByteSource } from '../../workers/formats/bytes/byte-source.js';
import type { JobContext } from '../runtime/job-context.js';
import { failsTo } from './access.js';
import { withinLimits } from './expansion.js';
import { gunzip } from './gunzip.js';

const CHUNK_BYTES = 256 * 1024;

export interface InflatedFile extends ByteSource {
  readonly home: string;
  readonly isPartial?: boolean;
}

/** Unpacks a gzipped file into a temporary one, on Node's file threads. It stops soon after `enough` bytes. */
export async function inflate(
  { name, home: packed }: InflatedFile,
  enough: number,
  job: JobContext,
): Promise<InflatedFile> {
  const path = job.temporaryFile();
  let size = 0;
  let isPartial = false;

  async function* read(): AsyncGenerator<Buffer> {
    try {
      yield* createReadStream(packed, { highWaterMark: CHUNK_BYTES });
    } catch (thrown) {
      failsTo('read', name)(thrown);
    }
  }

  async function* unpacked(): AsyncGenerator<Buffer> {
    for await (const chunk of withinLimits(gunzip(read(), name), name, job)) {
      const cut = size >= enough ? cutIn(chunk) : 0;
      isPartial = cut > 0;
      size += cut || chunk.length;
      yield chunk.subarray(0, cut || chunk.length);
      if (isPartial) return;
    }
  }

  const target = createWriteStream(path, { flags: 'r+', highWaterMark: 4 * CHUNK_BYTES });
  await pipeline(unpacked, target, { signal: job.signal }).catch((thrown: unknown) => {
    job.signal.throwIfAborted();
    throw spillError(thrown, path);
  });
  return { name, home: path, size, isPartial };
}

/** Where a row is likely to end, or 0: after a line, or after an object in JSON that is all on one line. */
function cutIn(chunk: Buffer): number {
  // Zero bytes mean a binary format or UTF-16, in which such a byte could be anything.
  if (chunk.includes(0)) return 0;
  return chunk.lastIndexOf('\n') + 1 || chunk.lastIndexOf('},') + 1;
}
