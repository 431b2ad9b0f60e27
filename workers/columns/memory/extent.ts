import { allocate, copyBytes } from './scratch.js';
import { readSpilled, writeSpilled } from './spill-file.js';

export { spillError } from './spill-file.js';

/**
 * Bytes that outlive the task that wrote them: a stretch of a slab. A slab is shared memory while the budget lasts,
 * and a spill file after that. This file is all that knows the difference, so every operator spills alike.
 */
export interface Extent {
  /** The driver finds the slabs that a value needs by looking for this property. */
  readonly slab: number;
  /** The shared memory that the slab is carved from, or the path of its spill file. */
  readonly home: SharedArrayBuffer | string;
  readonly at: number;
  readonly length: number;
}

const ALIGNMENT = 16;
/** A writer's slabs double up to this size: small jobs take little, and large ones seldom have to ask. */
const MAX_GROWN_SLAB_BYTES = 4 * 1024 * 1024;

export function alignUp(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}

/** Bytes `start` up to `end` of an extent: a view of shared memory, or a copy from disk. */
export function readExtent(extent: Extent, start = 0, end = extent.length): Uint8Array {
  const { home, at } = extent;
  if (typeof home !== 'string') return new Uint8Array(home, at + start, end - start);
  const bytes = allocate(end - start);
  readSpilled(home, at + start, bytes, 0, bytes.length);
  return bytes;
}

/** Copies those bytes to position `to` of `target`. */
export function copyExtent({ home, at }: Extent, start: number, end: number, target: Uint8Array, to: number): void {
  if (typeof home === 'string') readSpilled(home, at + start, target, to, end - start);
  else copyBytes(new Uint8Array(home, at + start, end - start), target, to);
}

function writeParts({ home, at: first }: Extent, parts: readonly Uint8Array[]): void {
  let at = first;
  for (const part of parts) {
    if (typeof home === 'string') writeSpilled(home, at, part);
    else copyBytes(part, new Uint8Array(home), at);
    at += alignUp(part.length);
  }
}

/** Appends to slabs, asking for another when the current one is full. */
export class SlabWriter {
  bytesWritten = 0;
  bytesSpilled = 0;
  /** For each slab in memory, how much of it has been taken. */
  readonly slabsUsed = new Map<number, number>();
  private free: Extent | undefined;

  /** `takeSlab` gives a slab of at least `needed` bytes, and of `wanted` if it can. */
  constructor(
    private readonly takeSlab: (needed: number, wanted: number) => Extent | Promise<Extent>,
    advance?: Extent,
  ) {
    this.free = advance;
    if (advance) this.slabsUsed.set(advance.slab, 0);
  }

  /** Writes `parts` in order as one extent. Each starts at a multiple of 16 bytes, as `alignUp` gives. */
  async write(parts: readonly Uint8Array[]): Promise<Extent> {
    const length = parts.reduce((sum, part) => alignUp(sum) + part.length, 0);
    const taken = alignUp(length);
    if (this.free === undefined || this.free.length < taken) {
      const grown = Math.min(this.bytesWritten, MAX_GROWN_SLAB_BYTES);
      // A whole number of writes of this size, since the next ones are likely to be the same.
      this.free = await this.takeSlab(taken, taken * Math.max(1, Math.floor(grown / Math.max(taken, 1))));
    }
    const { slab, home, at } = this.free;
    const extent = { slab, home, at, length };
    this.free = { slab, home, at: at + taken, length: this.free.length - taken };
    writeParts(extent, parts);
    this.bytesWritten += length;
    if (typeof home === 'string') this.bytesSpilled += length;
    else this.slabsUsed.set(slab, (this.slabsUsed.get(slab) ?? 0) + taken);
    return extent;
  }
}
