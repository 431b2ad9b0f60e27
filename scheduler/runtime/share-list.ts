import { encodeItem, type SharedList } from '../../workers/columns/memory/shared-list.js';
import type { JobContext } from './job-context.js';
import { slabsIn } from './memory/lease.js';

/** Puts descriptors where workers can read them. The slabs that they refer to last for as long as the list does. */
export async function shareList<Item>(items: readonly Item[], job: JobContext): Promise<SharedList<Item>> {
  const arenas: SharedArrayBuffer[] = [];
  const encoded = await job.mapInTurns(items, (item) => encodeItem(item, arenas));
  const json = await job.newWriter().write([Buffer.from(`[${encoded.join()}]`)]);
  job.driver.slabs.link(json.slab, slabsIn(items));
  return { json, arenas };
}
