import { equal } from 'node:assert/strict';
import { join } from 'node:path';
import { dataFile } from '../data.mjs';
import { atMost, count, megabytes, milliseconds, ratio } from '../figures.mjs';
import { inNewProcess, inTemporaryFolder, runTrial, THREADS } from '../trial.mjs';
import { WORKLOADS } from '../workloads.mjs';

const MOST_TIME = 1.3;
const MOST_GROWTH = 1.1;
/** The first is Node's default for a file, and what a socket gives. */
const CHUNK_KB = [64, 1024];
/** V8 counts buffers against the heap's limit, so with a small heap they cause one full collection after another. */
const ROOMY_HEAP = ['--initial-old-space-size=256'];

export async function* streams({ rows, runs }) {
  const input = await dataFile({ rows, format: 'csv' });
  const time = async (contestant, chunkBytes, nodeFlags) =>
    (await runTrial({ contestant, workload: WORKLOADS['csv-number'], input, runs, chunkBytes, nodeFlags })).median;
  const files = await time('rowcall');
  const times = [{ Way: 'file to file', Time: milliseconds(files) }];
  for (const size of CHUNK_KB) {
    const median = await time('rowcall-streams', size * 1024);
    const copy = await inTemporaryFolder((folder) =>
      inNewProcess('./probes/streams.mjs', 'copy', {
        input,
        output: join(folder, 'copy'),
        chunkBytes: size * 1024,
        runs,
      }),
    );
    times.push({
      Way: `stream to stream, in chunks of ${count(size)} KB`,
      Time: milliseconds(median),
      Ratio: ratio(median / files),
      ...atMost(median / files, MOST_TIME),
      'With a roomy heap': milliseconds(await time('rowcall-streams', size * 1024, ROOMY_HEAP)),
      'The two streams alone': milliseconds(copy.median),
    });
  }
  yield { title: `CSV to numbered CSV: ${count(rows)} rows`, rows: times };

  const peakOf = async (times) => {
    const found = await inNewProcess('./probes/streams.mjs', 'repeatedCsv', { input, times, threads: THREADS });
    equal(found.lastId, times * rows);
    return found.peakBytes;
  };
  const [short, long] = [await peakOf(1), await peakOf(10)];
  yield {
    title: 'Peak resident memory from stream to stream, with no disk',
    rows: [
      { Rows: count(rows), Peak: megabytes(short) },
      {
        Rows: count(10 * rows),
        Peak: megabytes(long),
        Ratio: ratio(long / short),
        ...atMost(long / short, MOST_GROWTH),
      },
    ],
  };
}
