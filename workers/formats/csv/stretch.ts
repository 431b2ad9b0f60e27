// Inspects a stretch of a text that is read only once, and notes what later stretches will need to know of it.
import { isAscii } from 'node:buffer';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate } from '../../columns/memory/scratch.js';
import { readInto } from '../bytes/byte-source.js';
import { inspectRange, type RangeFindings, type RangeRequest } from './inspect.js';

const kernels = loadKernels('line-ends');

/** The kernel looks this far past a byte. */
const LOOK_AHEAD_BYTES = 2;

/** Besides the findings, what is in the bytes up to `next`. */
export interface StretchFindings extends RangeFindings {
  readonly lines: number;
  readonly isAscii: boolean;
  readonly hasBackslash: boolean;
  readonly hasQuote: boolean;
}

/** The request must be exact. */
export function inspectStretch(request: RangeRequest): StretchFindings {
  const { file, grammar } = request.table;
  const findings = inspectRange(request) as RangeFindings;
  const room = allocate(findings.next + LOOK_AHEAD_BYTES).fill(0, findings.next);
  const text = readInto(file, 0, room.subarray(0, findings.next));
  return {
    ...findings,
    lines: kernels.countLineEnds(room, text.length),
    isAscii: isAscii(text),
    hasBackslash: text.includes('\\'),
    hasQuote: text.includes(grammar.quote),
  };
}
