import { type Extent, readExtent } from './extent.js';
import { asBuffer } from './scratch.js';

/**
 * Descriptors that many tasks need, such as those of every batch of a shuffle. Sent with each task they would cost the
 * driver batches times tasks, so it writes them once, as JSON in a slab, and each worker reads them once.
 */
export interface SharedList<Item> {
  readonly json: Extent;
  /** Shared memory cannot be written as JSON, so there the `home` of an extent is a position in this list. */
  readonly arenas: readonly SharedArrayBuffer[];
  /** Never set: it only carries the type. */
  readonly items?: Item[];
}

/** One recipe may draw on a list for each window or sort in its plan. */
const REMEMBERED_LISTS = 8;

/** By slab, oldest first. A list has its slab to itself, and no slab's number is used again. */
const remembered = new Map<number, unknown[]>();

/** An item as JSON. Its numbers must be finite. `arenas` gains those that it refers to. */
export function encodeItem(item: unknown, arenas: SharedArrayBuffer[]): string {
  return JSON.stringify(item, (key, value) => {
    if (key !== 'home' || typeof value === 'string') return value;
    return arenas.includes(value) ? arenas.indexOf(value) : arenas.push(value) - 1;
  });
}

export function readList<Item>({ json, arenas }: SharedList<Item>): readonly Item[] {
  if (!remembered.has(json.slab)) {
    const text = asBuffer(readExtent(json)).toString();
    remembered.set(
      json.slab,
      JSON.parse(text, (key, value) => (key === 'home' && typeof value === 'number' ? arenas[value] : value)),
    );
    const [oldest] = remembered.keys();
    if (remembered.size > REMEMBERED_LISTS) remembered.delete(oldest);
  }
  return remembered.get(json.slab) as Item[];
}
