// A worker's side of a task.

import { MessageChannel, parentPort, threadId, workerData } from 'node:worker_threads';
import { type Extent, SlabWriter } from './columns/memory/extent.js';
import { limitScratch, scratchHighWater, withScratchAsync } from './columns/memory/scratch.js';
import { limitOpenSpillFiles } from './columns/memory/spill-file.js';
import {
  type Call,
  cancelFlag,
  DEMAND,
  type SlabAnswer,
  type SlabRequest,
  type TaskReply,
  type TaskRequest,
  threadFlag,
  type WorkerGreeting,
} from './columns/protocol.js';
import { type Routine, Task } from './columns/task.js';
import { errorFromData, errorToData } from './core/errors.js';

/** Long enough that handing the worker over costs little. */
const MIN_TURN_MS = 5;
/** A task asks for all that it expects to write, up to this, since each request costs the driver as much as a task. */
const MAX_EXPECTED_BYTES = 32 * 1024 * 1024;

const flags: Int32Array = workerData;
const { port1: driver, port2 } = new MessageChannel();
parentPort?.postMessage({ rowcallPort: port2 } satisfies WorkerGreeting, [port2]);

/** The driver answers in the order of asking. */
const asking: Array<(answer: SlabAnswer) => void> = [];
driver.on('message', (answer: SlabAnswer) => asking.shift()?.(answer));

async function takeSlab(request: SlabRequest): Promise<Extent> {
  driver.postMessage(request);
  const answer = await new Promise<SlabAnswer>((resolve) => asking.push(resolve));
  if ('error' in answer) throw errorFromData(answer.error);
  return answer.slab;
}

/** Runs a task's calls in order, each in a scratch scope of its own. Errors return as data, to keep their code. */
export async function serve(
  { work, seat }: TaskRequest,
  routineFor: (call: Call) => Promise<Routine>,
): Promise<TaskReply> {
  Atomics.store(flags, threadFlag(seat), threadId);
  limitScratch(work.scratchLimit);
  limitOpenSpillFiles(work.openSpillFiles);
  const results: unknown[] = [];
  const writer: SlabWriter = new SlabWriter((needed, wanted) => {
    const perCall = results.length > 0 ? writer.bytesWritten / results.length : 0;
    const expected = Math.min(needed + perCall * (work.calls.length - results.length), MAX_EXPECTED_BYTES);
    return takeSlab({ seat, needed, wanted: Math.max(wanted, expected) });
  }, work.advance);
  const task = new Task(writer, () => Atomics.load(flags, cancelFlag(seat)) !== 0, routineFor);
  try {
    const start = performance.now();
    let rows = 0;
    for (const call of work.calls) {
      task.rows = 0;
      results.push(await withScratchAsync(() => task.run(call)));
      rows += task.rows;
      if (work.yields && Atomics.load(flags, DEMAND) > 0 && performance.now() - start >= MIN_TURN_MS) break;
    }
    const { bytesWritten: bytes, bytesSpilled: spilledBytes, slabsUsed } = writer;
    return {
      results,
      report: { thread: threadId, rows, bytes, spilledBytes, slabsUsed, scratchBytes: scratchHighWater() },
    };
  } catch (thrown) {
    return { error: errorToData(thrown) };
  }
}
