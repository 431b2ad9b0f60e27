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

/** For each file, a chunk of all its text, or one for each of its lists at `rowsAt`. A list is read as if it were a file. */
export async function wholeChunks(files: readonly Utf8File[], rowsAt: string, job: JobContext): Promise<Chunk[][]> {
  const calls = rowsAt === '' ? [] : files.map((file) => jsonCalls.findLists({ file, path: rowsAt }));
  const lists = calls.length > 0 ? await job.runStage({ name: 'find lists', toDriver: 'positions', calls }) : undefined;
  return files.map(({ name, home, size, start: first }, i) =>
    (lists?.[i] ?? [{ start: first, end: size }]).map(({ start, end }) => ({
      file: { name, home, size: end },
      start,
      end,
      isFirst: true,
      inArray: false,
    })),
  );
}

/**
 * Cuts each file between its rows, wherever its line breaks are. Past a fault in the text the cuts mean nothing, but the
 * chunk that holds the first fault always starts rightly, and so reports it.
 */
export async function cutIntoChunks(wholesByFile: readonly Chunk[][], job: JobContext): Promise<Chunk[][]> {
  const length = stretchBytes(job);
  const long = wholesByFile.flat().filter(({ start, end }) => end - start > length);
  const byLines = await cutByLines(long, length, job);
  const others = long.filter((whole) => !byLines.has(whole));
  const byOutlines = await cutByOutlines(others, length, job);
  return wholesByFile.map((wholes) => wholes.flatMap((whole) => byLines.get(whole) ?? byOutlines.get(whole) ?? whole));
}

/** Only those that are JSON Lines. */
async function cutByLines(wholes: readonly Chunk[], length: number, job: JobContext): Promise<Map<Chunk, Chunk[]>> {
  if (wholes.length === 0) return new Map();
  const calls = wholes.map((whole) => jsonCalls.lineCuts({ whole, length }));
  const cuts = await job.runStage({ name: 'split lines', toDriver: 'positions', calls });
  return new Map(wholes.flatMap((whole, i) => (cuts[i] ? [[whole, cutAt(whole, cuts[i], false)]] : [])));
}

/** Workers outline fixed stretches, and the driver, adding up their quotes and brackets, learns which `}` ends a row. */
async function cutByOutlines(wholes: readonly Chunk[], length: number, job: JobContext): Promise<Map<Chunk, Chunk[]>> {
  if (wholes.length === 0) return new Map();
  const callsByWhole = wholes.map(({ file, start, end }) =>
    Array.from({ length: Math.ceil((end - start) / length) }, (_, i) =>
      jsonCalls.outline({ file, start: start + i * length, length }),
    ),
  );
  const calls = callsByWhole.flat();
  const weights = calls.map(() => 1 / STRETCHES_PER_BATCH);
  const outlines = await job.runStage({ name: 'split', toDriver: 'bracket counts', calls, weights });
  return new Map(wholes.map((whole, i) => [whole, followOutlines(whole, outlines.splice(0, callsByWhole[i].length))]));
}

function followOutlines(whole: Chunk, outlines: readonly Outline[]): Chunk[] {
  const inArray = outlines.find(({ firstByte }) => firstByte !== undefined)?.firstByte === OPEN_LIST;
  const cuts: number[] = [];
  let depth = 0;
  let inString = false;
  for (const [i, { brackets, hasOddQuotes }] of outlines.entries()) {
    const { depthAtEnd, cut } = brackets[Number(inString)];
    const endsRow = cut !== undefined && depth + cut.depth === Number(inArray);
    if (i > 0 && endsRow && cut.at < whole.end) cuts.push(cut.at);
    depth += depthAtEnd;
    inString = inString !== hasOddQuotes;
  }
  return cutAt(whole, cuts, inArray);
}

function cutAt(whole: Chunk, cuts: readonly number[], inArray: boolean): Chunk[] {
  return [whole.start, ...cuts].map((start, i) => ({
    ...whole,
    start,
    end: cuts[i] ?? whole.end,
    isFirst: i === 0,
    inArray,
  }));
}
