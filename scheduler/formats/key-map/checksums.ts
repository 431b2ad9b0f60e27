// Parquet would not notice one changed letter in a key, and that key would get a second id. So every part has a checksum.
import { createHash } from 'node:crypto';
import { type BigIntStats, createReadStream } from 'node:fs';

/** Hashing this much holds up the caller's thread for about a millisecond. */
const CHUNK_BYTES = 1024 * 1024;
const MAX_REMEMBERED = 4096;

/** By file and by the time of its last change, which no program can set back. The least recently used come first. */
const remembered = new Map<string, string>();

export async function checksumOfFile(path: string, signal: AbortSignal): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
    signal.throwIfAborted();
    hash.update(chunk);
  }
  return hash.digest('hex');
}

/** The same, but a file is read only the first time that this thread sees it as it is now. */
export async function knownChecksum(path: string, stats: BigIntStats, signal: AbortSignal): Promise<string> {
  const identity = `${path} ${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}`;
  const checksum = remembered.get(identity) ?? (await checksumOfFile(path, signal));
  remembered.delete(identity);
  remembered.set(identity, checksum);
  if (remembered.size > MAX_REMEMBERED) remembered.delete(remembered.keys().next().value as string);
  return checksum;
}
