import { attachEngine } from 'rowcall';
import { useEngine } from './engines.ts';

/** An engine, and one attached to it, as cases for `describe.each`. */
export function useBothSides(options) {
  const host = useEngine(options);
  const sides = [
    ['an engine', host],
    ['an attached engine', attachEngine(host.connect())],
  ];
  return { host, sides };
}

/** The bytes, cut at those positions. Every chunk is in the same buffer, as from a reader that fills one again and again. */
export async function* cutAt(bytes, positions) {
  const room = Buffer.alloc(bytes.length);
  const bounds = [0, ...positions.toSorted((a, b) => a - b), bytes.length];
  for (const [i, end] of bounds.slice(1).entries()) yield room.subarray(0, bytes.copy(room, 0, bounds[i], end));
}

export const never = () => new Promise(() => {});
