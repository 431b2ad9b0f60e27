import type { Outline } from '../../../workers/formats/json/outline.js';
import { type Chunk, MAX_STRETCH_BYTES } from '../../../workers/formats/json/tape.js';
import { jsonCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { Utf8File } from '../text/utf8.js';

const [OPEN_LIST] = Buffer.from('[');
/** Beside its text, a chunk needs room for tokens that may be several times as large. */
const STRETCHES_PER_BATCH = 4;

function stretchBytes({ budget }: JobContext): number {
  return Math.min(MAX_STRETCH_BYTES, budget.batchBytes / STRETCHES_PER_BATCH);
}

export function wholeChunk({ name, home, size, start }: Utf8File): Chunk {
  return { file: { name, home, size }, start, end: size, isFirst: true, inArray: false };
}

/**
 * Cuts each file between its rows, wherever its line breaks are. Workers outline fixed stretches, and the driver, adding
 * up their quotes and brackets, learns which `}` ends a row. Past a fault in the text the cuts mean nothing, but the
 * chunk that holds the first fault always starts rightly, and so reports it.
 */
export async function cutIntoChunks(files: readonly Utf8File[], job: JobContext): Promise<Chunk[][]> {
  const length = stretchBytes(job);
  const wholes = files.map(wholeChunk);
  const callsByFile = wholes.map(({ file, start, end }) => {
    const stretches = end - start > length ? Math.ceil((end - start) / length) : 0;
    return Array.from({ length: stretches }, (_, i) => jsonCalls.outline({ file, start: start + i * length, length }));
  });
  const calls = callsByFile.flat();
  const weights = calls.map(() => 1 / STRETCHES_PER_BATCH);
  const outlines = await job.runStage({ name: 'split', toDriver: 'bracket counts', calls, weights });
  return wholes.map((whole, i) => cut(whole, outlines.splice(0, callsByFile[i].length)));
}

function cut(whole: Chunk, outlines: readonly Outline[]): Chunk[] {
  const inArray = outlines.find(({ firstByte }) => firstByte !== undefined)?.firstByte === OPEN_LIST;
  const starts = [whole.start];
  let depth = 0;
  let inString = false;
  for (const [i, { brackets, hasOddQuotes }] of outlines.entries()) {
    const { depthAtEnd, cut: candidate } = brackets[Number(inString)];
    const endsRow = candidate !== undefined && depth + candidate.depth === Number(inArray);
    if (i > 0 && endsRow && candidate.at < whole.end) starts.push(candidate.at);
    depth += depthAtEnd;
    inString = inString !== hasOddQuotes;
  }
  return starts.map((start, i) => ({ ...whole, start, end: starts[i + 1] ?? whole.end, isFirst: i === 0, inArray }));
}
