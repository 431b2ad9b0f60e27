// How far a packed input may expand. A small file can stand for a full disk.
import { RowcallError } from '../../workers/core/errors.js';
import { type Room, takeRoom } from '../../workers/formats/packed/unpacked-file.js';
import type { JobContext } from '../runtime/job-context.js';
import { MAX_RECORD_BYTES, maxRecordBytes } from '../runtime/memory/budget.js';

const MB = 1024 * 1024;
const LEAST_LIMIT = 256 * MB;
const MOST_RATIO = 200;
const START_BYTES = 64;
/** Parquet, and Arrow's two layouts. */
const BINARY_START = /^(PAR1|ARROW1|\xff\xff\xff\xff)/;
/** Zip, and Zstandard's two kinds of frame. */
const PACKED_START = /^(PK\cC\cD|\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\cX)/;
const JSON_START = /^[\0\s\xef\xbb\xbf\xfe\xff]*[[{]/;

/** For the archives, workbooks and Zstandard files of one read, which take `packedBytes` together. */
export function roomFor(packedBytes: number, { driver }: JobContext): Room {
  const limit = driver.settings.unpackLimit ?? Math.max(LEAST_LIMIT, MOST_RATIO * packedBytes);
  return { left: limit, limit };
}

/**
 * Passes on what a gzipped file inflates to, and stops at a record that no reader would take. Gzip cannot expand much
 * more than a thousand times, so its size is limited only if the user says so. That is why it may not hold another
 * packed file, whose limit would be a multiple of the inflated size.
 */
export async function* withinLimits(
  chunks: AsyncIterable<Buffer>,
  name: string,
  job: JobContext,
): AsyncGenerator<Buffer> {
  const limit = job.driver.settings.unpackLimit ?? Infinity;
  let room = { left: limit, limit };
  let [start, unended] = ['', 0];
  for await (const chunk of chunks) {
    room = takeRoom(room, chunk.length, name);
    start += chunk.toString('latin1', 0, START_BYTES - start.length);
    if (PACKED_START.test(start))
      throw new RowcallError('UNSUPPORTED', `${name} is packed once more. Unpack it first.`, { file: name });
    const isJson = JSON_START.test(start);
    const hasEnd = ['\n', '\r', ...(isJson ? ['}'] : [])].some((end) => chunk.includes(end));
    unended = hasEnd || BINARY_START.test(start) ? 0 : unended + chunk.length;
    const most = isJson ? MAX_RECORD_BYTES : maxRecordBytes(job.budget);
    // UTF-16 takes twice the bytes that count against the limit.
    if (unended > (start.includes('\0') ? 2 * most : most)) {
      const message = `${name} has a record of more than ${Math.floor(most / MB)} MB, the most that one may have. Check that it holds a table.`;
      throw new RowcallError('MALFORMED_FILE', message, { file: name });
    }
    yield chunk;
  }
}
