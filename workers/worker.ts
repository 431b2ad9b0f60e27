// The entry point of a Piscina worker.
import { MessageChannel, parentPort, threadId, workerData } from 'node:worker_threads';
import { type Endpoint, wrap } from 'comlink';
import { errorFromData, errorToData } from './core/errors.js';
import { SlabWriter } from './columns/memory/extent.js';
import { limitScratch, scratchHighWater, withScratchAsync } from './columns/memory/scratch.js';
import { limitOpenSpillFiles } from './columns/memory/spill-file.js';
import {
  CONTROL,
  type DriverService,
  type TaskReply,
  type TaskRequest,
  type WorkerGreeting,
  type WorkerSettings,
} from './columns/protocol.js';
import { Task } from './columns/task.js';

export interface TurnRequest extends TaskRequest {
  /** How many tasks wait for a worker. If given, and any do, the reply may have results for only the first calls. */
  readonly demand: Int32Array | undefined;
}

/** Long enough that handing the worker over costs little. */
const MIN_TURN_MS = 5;

const settings: WorkerSettings = workerData;
limitScratch(settings.scratchLimit);
limitOpenSpillFiles(settings.openSpillFiles);

const { port1, port2 } = new MessageChannel();
parentPort?.postMessage({ rowcallPort: port2 } satisfies WorkerGreeting, [port2]);
const driver = wrap<DriverService>(port1 as unknown as Endpoint);

/** Runs a task's calls in order, each in a scratch scope of its own. Errors return as data, to keep their code. */
export default async function runTask({ id, calls, control, advance, demand }: TurnRequest): Promise<TaskReply> {
  Atomics.store(control, CONTROL.thread, threadId);
  const writer = new SlabWriter(async (needed, wanted) => {
    const answer = await driver.takeSlab(id, needed, wanted);
    if ('error' in answer) throw errorFromData(answer.error);
    return answer.slab;
  }, advance);
  const task = new Task(writer, control);
  try {
    const results: unknown[] = [];
    const start = performance.now();
    let rows = 0;
    for (const call of calls) {
      task.rows = 0;
      results.push(await withScratchAsync(() => task.run(call)));
      rows += task.rows;
      if (demand && Atomics.load(demand, 0) > 0 && performance.now() - start >= MIN_TURN_MS) break;
    }
    const { bytesWritten: bytes, bytesSpilled: spilledBytes, advanceUsed } = writer;
    return {
      results,
      report: { thread: threadId, rows, bytes, spilledBytes, advanceUsed, scratchBytes: scratchHighWater() },
    };
  } catch (thrown) {
    return { error: errorToData(thrown) };
  }
}
