import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocateZeros, asInt32, withScratch } from '../../columns/memory/scratch.js';
import { type ByteSource, readBytes } from '../bytes/byte-source.js';

const kernels = loadKernels('json-read');

const BACKSLASH = 0x5c;
const BLANKS = [0x20, 0x09, 0x0a, 0x0d];
const LOOK_BACK_BYTES = 4096;

/** Depths count from that at the start of the stretch. */
export interface Brackets {
  readonly depthAtEnd: number;
  /** The file position after the first of the outermost `}`s, and the depth there. */
  readonly cut?: { readonly at: number; readonly depth: number };
}

/** What a stretch of a file would mean whatever came before it, so that workers can look at all stretches at once. */
export interface Outline {
  /** If the stretch starts outside a string, and if it starts inside one. */
  readonly brackets: readonly [Brackets, Brackets];
  readonly hasOddQuotes: boolean;
  /** The first byte that is not blank. */
  readonly firstByte?: number;
}

export function outlineOf(file: ByteSource, start: number, length: number): Outline {
  const bytes = readBytes(file, start, length);
  const found = asInt32(allocateZeros(24));
  const hasOddQuotes = kernels.outline(bytes, bytes.length, isEscaped(file, start), found) !== 0;
  const bracketsIn = ([depthAtEnd, depth, cut]: Int32Array): Brackets =>
    cut === 0 ? { depthAtEnd } : { depthAtEnd, cut: { at: start + cut, depth } };
  return {
    brackets: [bracketsIn(found), bracketsIn(found.subarray(3))],
    hasOddQuotes,
    firstByte: bytes.find((byte) => !BLANKS.includes(byte)),
  };
}

/** Valid JSON has backslashes only in strings, so an odd run of them always escapes the byte that follows. */
function isEscaped(file: ByteSource, at: number): boolean {
  for (let end = at; end > 0; end -= LOOK_BACK_BYTES) {
    const start = Math.max(0, end - LOOK_BACK_BYTES);
    const other = withScratch(() => readBytes(file, start, end - start).findLastIndex((byte) => byte !== BACKSLASH));
    if (other >= 0) return (at - (start + other + 1)) % 2 === 1;
  }
  return at % 2 === 1;
}
