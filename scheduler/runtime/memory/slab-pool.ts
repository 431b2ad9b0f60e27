import type { Extent } from '../../../workers/columns/memory/extent.js';
import { Arena } from './arena.js';
import type { SpillFolder } from './spill-folder.js';

const PAGE_BYTES = 4096;
/** Arenas double between these. One small cache keeps a whole arena resident, and it lands in the first with room. */
const MIN_ARENA_BYTES = 32 * 1024 * 1024;
const MAX_ARENA_BYTES = 256 * 1024 * 1024;
/** A spill file grows as it is written; the cap only lets its disk space be given back in parts. */
const SPILL_SLAB_BYTES = 64 * 1024 * 1024;

interface Slab {
  extent: Extent;
  readonly arena?: Arena;
  holders: number;
  /** The slabs that its content refers to, which it holds. */
  linked?: ReadonlySet<number>;
}

function wholePages(bytes: number): number {
  return Math.max(1, Math.ceil(bytes / PAGE_BYTES)) * PAGE_BYTES;
}

/**
 * All the memory that outlives a task, for all the jobs of an engine.
 *
 * V8 frees a SharedArrayBuffer only after every thread that saw it has collected garbage, which may be never. So
 * buffers are made once and lent again and again, and a slab comes back when its last `Lease` lets go.
 * A request that the budget cannot meet gets a spill file. Nobody waits for memory, so jobs cannot deadlock over it.
 */
export class SlabPool {
  usedBytes = 0;
  private arenas: Arena[] = [];
  private readonly slabs = new Map<number, Slab>();
  private nextId = 0;

  constructor(
    private readonly capacity: number,
    readonly spillFolder: SpillFolder,
  ) {}

  /** Memory that is resident, whether lent or waiting to be lent again. */
  get residentBytes(): number {
    return this.arenas.reduce((sum, arena) => sum + arena.touchedBytes, 0);
  }

  /** A slab that nothing holds yet: add it to a `Lease` at once. */
  take(needed: number, wanted: number): Extent {
    const extent = this.takeMemory(wanted);
    if (extent === undefined && wanted > needed) return this.take(needed, Math.max(needed, wanted / 2));
    if (extent === undefined) return this.takeFile(Math.max(needed, SPILL_SLAB_BYTES));
    this.trim(extent.slab, extent.length);
    return extent;
  }

  /** Gives back all but the first `used` bytes of a slab in memory. */
  trim(id: number, used: number): void {
    const slab = this.slab(id);
    const { at, length } = slab.extent;
    const kept = wholePages(used);
    slab.arena?.touch(at + kept);
    if (kept >= length) return;
    slab.arena?.give(at + kept, length - kept);
    slab.extent = { ...slab.extent, length: kept };
    this.usedBytes -= length - kept;
  }

  takeFile(length: number): Extent {
    return this.register(this.spillFolder.createFile(), 0, length);
  }

  retain(id: number): void {
    this.slab(id).holders++;
  }

  /** Has one slab hold `others` until it is released itself. */
  link(id: number, others: ReadonlySet<number>): void {
    for (const other of others) this.retain(other);
    this.slab(id).linked = others;
  }

  release(id: number): void {
    const slab = this.slab(id);
    if (--slab.holders > 0) return;
    this.slabs.delete(id);
    for (const other of slab.linked ?? []) this.release(other);
    const { home, at, length } = slab.extent;
    if (typeof home === 'string') {
      this.spillFolder.removeFile(home);
    } else {
      slab.arena?.give(at, length);
      this.usedBytes -= length;
    }
  }

  /** Resident memory in arenas that hold nothing. */
  get droppableBytes(): number {
    return this.arenas.reduce((sum, arena) => sum + (arena.isEmpty ? arena.touchedBytes : 0), 0);
  }

  dropEmptyArenas(): void {
    this.arenas = this.arenas.filter((arena) => !arena.isEmpty);
  }

  /** A slab in memory, if the budget has room. `trim` it once it has been written. */
  takeMemory(bytes: number): Extent | undefined {
    const length = wholePages(bytes);
    for (const arena of this.arenas) {
      const at = arena.take(length);
      if (at === undefined) continue;
      this.usedBytes += length;
      return this.register(arena.buffer, at, length, arena);
    }
    const total = this.arenas.reduce((sum, arena) => sum + arena.buffer.byteLength, 0);
    const room = this.capacity - total;
    if (room < length) return undefined;
    this.arenas.push(new Arena(Math.min(room, Math.max(length, MIN_ARENA_BYTES, Math.min(total, MAX_ARENA_BYTES)))));
    return this.takeMemory(length);
  }

  private register(home: Extent['home'], at: number, length: number, arena?: Arena): Extent {
    const extent = { slab: this.nextId++, home, at, length };
    this.slabs.set(extent.slab, { extent, arena, holders: 0 });
    return extent;
  }

  private slab(id: number): Slab {
    const slab = this.slabs.get(id);
    if (slab === undefined) throw new Error(`Slab ${id} was used after its release`);
    return slab;
  }
}
