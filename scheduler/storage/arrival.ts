import { createReadStream } from 'node:fs';
import { fileError } from '../../workers/core/errors.js';
import type { JobContext } from '../runtime/job-context.js';
import { type Chunks, peek, unpacked } from './chunks.js';
import { type Feed, itemsOf } from './feed.js';
import { DETECTION_BYTES, type Input, versionOf, watchForChanges } from './inputs.js';
import { type ListedFile, listFiles } from './list.js';
import { spool } from './spool.js';

const FILE_CHUNK_BYTES = 256 * 1024;

/** An input that is read once, from its start to its end, and unpacked on the way. */
export class Arrival {
  /** Every chunk, from the first on. Whoever begins these must be the last to use the arrival. */
  chunks: Chunks;
  /** A peek has reached the end, so the whole input is in hand. */
  isShort = false;
  readonly name: string;
  /** Differs when the content may differ. */
  readonly version: string;

  private constructor(
    readonly listed: ListedFile,
    packed: Chunks,
    private readonly job: JobContext,
  ) {
    this.name = listed.name;
    this.version = listed.stats ? versionOf(listed.path, listed.stats) : '';
    this.chunks = unpacked(packed, listed.name, job);
  }

  static ofFeed(feed: Feed<Uint8Array>, job: JobContext): Arrival {
    return new Arrival({ name: feed.name, path: '', folders: [] }, itemsOf(feed, job), job);
  }

  /** Undefined unless `paths` name one regular file, and nothing else. */
  static async ofFile(paths: readonly string[], job: JobContext): Promise<Arrival | undefined> {
    const listed = await listFiles(paths, job);
    const [{ name, path, stats }] = listed;
    if (listed.length > 1 || name !== paths[0] || !stats?.isFile()) return undefined;
    watchForChanges(listed, job);
    return new Arrival(listed[0], chunksOfFile(path, name, job), job);
  }

  /** The first `length` bytes, or all if there are fewer. They stay among `chunks`. */
  async peek(length: number): Promise<Buffer> {
    const { start, chunks } = await peek(this.chunks, length);
    this.chunks = chunks;
    this.isShort ||= start.length < length;
    return start;
  }

  /** The same, except that they do not stay. */
  async skip(length: number): Promise<Buffer> {
    const { start, rest } = await peek(this.chunks, length);
    this.chunks = rest;
    return start;
  }

  /** Reads it to its end, and keeps it until the job ends. */
  async whole(): Promise<Input> {
    const start = await this.peek(DETECTION_BYTES);
    return { ...(await spool(this.chunks, this.name, this.job)), start, version: this.version };
  }
}

export async function* chunksOfFile(path: string, name: string, job: JobContext): Chunks {
  const stream = createReadStream(path, { highWaterMark: FILE_CHUNK_BYTES });
  job.atEnd(() => stream.destroy());
  try {
    yield* stream;
  } catch (thrown) {
    throw fileError(thrown, 'read', name);
  }
}
