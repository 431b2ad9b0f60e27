import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createEngine } from '../../dist/index.mjs';
import { timed } from '../timing.mjs';

/** Numbers a CSV between two of Node's own file streams. */
export function compete(trial) {
  const { input, output, threads, chunkBytes } = trial;
  const engine = createEngine({ workers: threads });
  const run = () => {
    const frame = engine.read(createReadStream(input, { highWaterMark: chunkBytes }));
    return pipeline(frame.zipWithIndex('n', { start: 1, position: 'first' }).stream(), createWriteStream(output));
  };
  return timed(run, trial);
}
