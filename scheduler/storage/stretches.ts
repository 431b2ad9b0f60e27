// Cuts text that is still arriving into stretches of whole lines, in slabs.

import type { Extent } from '../../workers/columns/memory/extent.js';
import { type ByteSource, peekRange } from '../../workers/formats/bytes/byte-source.js';
import type { Flow, Leased } from '../runtime/flow.js';
import type { Chunks } from './chunks.js';
import { Spool } from './spool.js';

/** A source that is slow to fill a stretch has a shorter one after this long, if that has `LEAST_BYTES`. */
const PATIENCE_MS = 50;
const LEAST_BYTES = 16 * 1024;
const SEARCH_BYTES = 4096;
const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

export interface Stretch extends Leased {
  readonly home: readonly Extent[];
  readonly size: number;
  readonly isLast: boolean;
}

export interface Cutting {
  readonly usual: number;
  /** The last stretch has at least this many bytes, if the text has. */
  readonly tail: number;
  /** A line that is longer than this is cut. */
  readonly longestLine: number;
  /** A slow source gives shorter stretches. Where they are cut then depends on timing, so no row may. */
  readonly hurries: boolean;
}

export async function* stretchesOf(chunks: Chunks, cutting: Cutting, flow: Flow): AsyncGenerator<Stretch> {
  const { tail, longestLine } = cutting;
  let held: Stretch = { home: [], size: 0, isLast: false, lease: flow.lease() };
  for await (const arrived of arrivals(chunks, cutting, flow)) {
    const searched = Math.max(0, held.size - tail);
    held = joined(held, arrived, flow);
    if (held.isLast) break;
    const end = held.size - tail;
    const cut = lastLineStart({ ...held, name: '' }, searched, end) ?? (end > longestLine ? end : 0);
    if (cut === 0) continue;
    const [lines, rest] = [partOf(held, 0, cut, flow), partOf(held, cut, held.size, flow)];
    flow.free(held);
    held = rest;
    yield lines;
  }
  yield held;
}

/** It takes the place of both. No byte is copied. */
export function joined(first: Stretch, second: Stretch, flow: Flow): Stretch {
  const home = [...first.home, ...second.home];
  const whole = { home, size: first.size + second.size, isLast: second.isLast, lease: flow.lease(home) };
  flow.free(first);
  flow.free(second);
  return whole;
}

/** Bytes `start` up to `end`, with a lease of their own. */
export function partOf(whole: Stretch, start: number, end: number, flow: Flow): Stretch {
  let at = 0;
  const home = whole.home.flatMap((extent) => {
    const [from, to] = [Math.max(0, start - at), Math.min(extent.length, end - at)];
    at += extent.length;
    return from < to ? [{ ...extent, at: extent.at + from, length: to - from }] : [];
  });
  return { home, size: end - start, isLast: whole.isLast, lease: flow.lease(home) };
}

/** The last position after `from` and up to `to` that follows a line end. CRs are never parted from an LF after them. */
function lastLineStart(text: ByteSource, from: number, to: number): number | undefined {
  for (let end = to; end > from; end -= SEARCH_BYTES) {
    const start = Math.max(from, end - SEARCH_BYTES);
    const bytes = peekRange(text, start, end + 1);
    for (let at = end - start; at > 0; at--) {
      const byte = bytes[at - 1];
      if (byte === LINE_FEED || (byte === CARRIAGE_RETURN && bytes[at] !== LINE_FEED && bytes[at] !== byte))
        return start + at;
    }
  }
  return undefined;
}

/** The bytes in stretches of at most the usual size, cut anywhere. */
async function* arrivals(chunks: Chunks, { usual: most, hurries }: Cutting, flow: Flow): AsyncGenerator<Stretch> {
  const iterator = chunks[Symbol.asyncIterator]();
  let awaited: Promise<IteratorResult<Uint8Array>> | undefined;
  let chunk: Uint8Array = new Uint8Array();
  for (let isLast = false; !isLast; ) {
    const lease = flow.lease();
    const spool = new Spool(flow.job, lease, { firstSlabBytes: most, signal: flow.signal });
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<undefined>((resolve) => {
      timer = setTimeout(resolve, PATIENCE_MS, undefined);
    });
    while (spool.size < most && !isLast) {
      if (chunk.length === 0) {
        awaited ??= iterator.next();
        const next = await (hurries && spool.size >= LEAST_BYTES ? Promise.race([awaited, overdue]) : awaited);
        if (next === undefined) break;
        awaited = undefined;
        isLast = next.done === true;
        chunk = next.value ?? chunk;
      }
      const part = chunk.subarray(0, most - spool.size);
      await spool.add(part);
      chunk = chunk.subarray(part.length);
    }
    clearTimeout(timer);
    yield { home: await spool.finish(), size: spool.size, isLast, lease };
  }
}
