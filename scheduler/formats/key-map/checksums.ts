// Parquet would not notice one changed letter in a key, and that key would get a second id. So every part has a checksum.
import { createHash } from 'node:crypto';
import { type BigIntStats, createReadStream } from 'node:fs';
import { Recent } from './recent.js';

/** Hashing this much holds up the caller's thread for about a millisecond. */
const CHUNK_BYTES = 1024 * 1024;

const checksums = new Recent<string>(4096);

export async function checksumOfFile(path: string, signal: AbortSignal): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
    signal.throwIfAborted();
    hash.update(chunk);
  }
  return hash.digest('hex');
}

/** The same, but a file is read again only if it has changed. No program can set its `ctime` back. */
export function knownChecksum(path: string, stats: BigIntStats, signal: AbortSignal): Promise<string> {
  const identity = `${path} ${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}`;
  return checksums.get(identity, () => checksumOfFile(path, signal));
}
