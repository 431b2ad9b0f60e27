// Workers read at any position, and more than once, so bytes that come only once are first kept in slabs.

import { appendFile, constants } from 'node:fs/promises';
import { type Extent, spillError } from '../../workers/columns/memory/extent.js';
import { copyBytes } from '../../workers/columns/memory/scratch.js';
import type { ByteSource } from '../../workers/formats/bytes/byte-source.js';
import type { JobContext } from '../runtime/job-context.js';
import type { Lease } from '../runtime/memory/lease.js';
import type { Chunks } from './chunks.js';

const FIRST_SLAB_BYTES = 64 * 1024;
/** Slabs double up to this size, since every call that reads the bytes carries the list of them. */
const MAX_SLAB_BYTES = 32 * 1024 * 1024;
/** How much is copied in one turn of the event loop, or written to disk at once. */
const STEP_BYTES = 1024 * 1024;

/** Bytes laid end to end: in memory while the budget has room, and from then on in a spill file. */
export class Spool {
  size = 0;
  private readonly extents: Extent[] = [];
  /** What is left of the last slab in memory. */
  private room: Uint8Array = new Uint8Array();
  private file: { readonly path: string; readonly waiting: Buffer[]; written: number } | undefined;

  constructor(
    private readonly job: JobContext,
    private readonly lease: Lease,
    /** When `signal` aborts, the lease may have been released. */
    private readonly terms: { readonly signal: AbortSignal; readonly firstSlabBytes?: number } = job,
  ) {}

  async add(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length; ) {
      this.terms.signal.throwIfAborted();
      if (this.room.length === 0 && this.file === undefined) this.takeSlab();
      const part = bytes.subarray(at, at + Math.min(STEP_BYTES, this.room.length || Infinity));
      const last = this.extents[this.extents.length - 1];
      this.extents[this.extents.length - 1] = { ...last, length: last.length + part.length };
      this.size += part.length;
      at += part.length;
      if (this.file === undefined) {
        copyBytes(part, this.room, 0);
        this.room = this.room.subarray(part.length);
      } else {
        this.file.waiting.push(Buffer.from(part));
        if (last.length + part.length - this.file.written >= STEP_BYTES) await this.flush();
      }
      if (at < bytes.length) await this.job.pause();
    }
  }

  /** Where the bytes are. Nothing may be added afterwards. */
  async finish(): Promise<readonly Extent[]> {
    await this.flush();
    this.terms.signal.throwIfAborted();
    for (const { slab, home, length } of this.extents)
      if (typeof home !== 'string') this.job.driver.slabs.trim(slab, length);
    return this.extents;
  }

  private takeSlab(): void {
    const { slabs } = this.job.driver;
    const wanted = Math.max(this.terms.firstSlabBytes ?? FIRST_SLAB_BYTES, Math.min(this.size, MAX_SLAB_BYTES));
    const slab = this.lease.add(slabs.takeMemory(wanted) ?? slabs.takeFile(0));
    this.extents.push({ ...slab, length: 0 });
    if (typeof slab.home === 'string') this.file = { path: slab.home, waiting: [], written: 0 };
    else this.room = new Uint8Array(slab.home, slab.at, slab.length);
  }

  private async flush(): Promise<void> {
    const { file } = this;
    if (file === undefined) return;
    this.terms.signal.throwIfAborted();
    const bytes = Buffer.concat(file.waiting.splice(0));
    // Without the right to create it, since the file may be removed meanwhile.
    await appendFile(file.path, bytes, { flag: constants.O_WRONLY | constants.O_APPEND }).catch((thrown: unknown) =>
      Promise.reject(spillError(thrown, file.path)),
    );
    file.written += bytes.length;
  }
}

/** Keeps the bytes until the job ends. */
export async function spool(chunks: Chunks | Iterable<Uint8Array>, name: string, job: JobContext): Promise<ByteSource> {
  const lease = job.driver.newLease();
  job.atEnd(() => lease.release());
  const kept = new Spool(job, lease);
  for await (const chunk of chunks) await kept.add(chunk);
  return { name, size: kept.size, home: await kept.finish() };
}
