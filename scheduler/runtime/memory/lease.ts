import type { Extent } from '../../../workers/columns/memory/extent.js';
import type { SlabPool } from './slab-pool.js';

/** A claim on some slabs. A slab is reused as soon as no lease holds it. */
export class Lease {
  private readonly slabs = new Set<number>();

  constructor(private readonly pool: SlabPool) {}

  get isEmpty(): boolean {
    return this.slabs.size === 0;
  }

  add(extent: Extent): Extent {
    this.hold(extent.slab);
    return extent;
  }

  /** Holds every slab that `value` refers to, at any depth. */
  holdAllIn(value: unknown): this {
    for (const slab of slabsIn(value)) this.hold(slab);
    return this;
  }

  /** Passes to `heir` the slabs that `value` refers to, or all if there is no `value`, and releases the rest. */
  passTo(heir: Lease, value?: unknown): void {
    if (this.isEmpty) return;
    for (const slab of value === undefined ? this.slabs : slabsIn(value)) {
      if (this.slabs.has(slab)) heir.hold(slab);
    }
    this.release();
  }

  release(): void {
    for (const slab of this.slabs) this.pool.release(slab);
    this.slabs.clear();
  }

  private hold(slab: number): void {
    if (this.slabs.has(slab)) return;
    this.pool.retain(slab);
    this.slabs.add(slab);
  }
}

/** Walks arrays and plain objects. Descriptors share parts, so each is visited once. */
export function slabsIn(root: unknown): Set<number> {
  const slabs = new Set<number>();
  const seen = new Set<unknown>([root]);
  for (const value of seen) {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    if ('slab' in value && 'home' in value) slabs.add(value.slab as number);
    else for (const part of Object.values(value)) if (typeof part === 'object') seen.add(part);
  }
  return slabs;
}
