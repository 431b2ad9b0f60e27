import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createEngine } from '../../dist/index.mjs';
import { peakBytes, timed } from '../timing.mjs';

/** What Node's streams cost with nothing between them. */
export function copy(trial) {
  const { input, output, chunkBytes } = trial;
  return timed(
    () => pipeline(createReadStream(input, { highWaterMark: chunkBytes }), createWriteStream(output)),
    trial,
  );
}

/** Numbers a stream that has the rows of `input` several times over. Gives the last id, and the peak of memory. */
export async function repeatedCsv({ input, times, threads }) {
  async function* chunks() {
    let start = 0;
    for (let i = 0; i < times; i++) {
      for await (const chunk of createReadStream(input, { start })) {
        start ||= chunk.indexOf('\n') + 1;
        yield chunk;
      }
    }
  }
  // No folder can be made there, so any use of the disk fails the job.
  const engine = createEngine({ workers: threads, spillDir: `${input}/none` });
  let end = Buffer.alloc(0);
  for await (const chunk of engine.read(chunks()).zipWithIndex('n', { start: 1 }).stream())
    end = Buffer.concat([end.subarray(-100), chunk.subarray(-100)]);
  return { lastId: Number(/\d+(?=\n$)/.exec(end)), peakBytes: peakBytes() };
}
