// The entry point of a Piscina worker.

import { MessageChannel, parentPort, threadId, workerData } from 'node:worker_threads';
import { type Endpoint, wrap } from 'comlink';
import { SlabWriter } from './columns/memory/extent.js';
import { limitScratch, scratchHighWater, withScratchAsync } from './columns/memory/scratch.js';
import { limitOpenSpillFiles } from './columns/memory/spill-file.js';
import {
  type Call,
  CONTROL,
  type DriverService,
  type TaskReply,
  type TaskRequest,
  type WorkerGreeting,
  type WorkerSettings,
} from './columns/protocol.js';
import { type Routine, Task } from './columns/task.js';
import { errorFromData, errorToData } from './core/errors.js';

/** Every routine is an export of one of these. A worker loads an area when it first meets it. */
const AREAS = {
  rows: () => import('./operators/rows.js'),
  project: () => import('./operators/project/project.js'),
  sort: () => import('./operators/sort.js'),
  top: () => import('./operators/top.js'),
  shuffle: () => import('./operators/shuffle/exchange.js'),
  window: () => import('./operators/window/window.js'),
  join: () => import('./operators/join.js'),
  explode: () => import('./operators/explode.js'),
  mapPartitions: () => import('./operators/user-code/map-partition.js'),
  files: () => import('./formats/files.js'),
  text: () => import('./formats/text/utf8.js'),
  csv: () => import('./formats/csv/csv.js'),
  json: () => import('./formats/json/json.js'),
  parquet: () => import('./formats/parquet/parquet.js'),
  arrow: () => import('./formats/arrow/arrow.js'),
};

export type Areas = typeof AREAS;

const loaded: Record<string, Readonly<Record<string, unknown>>> = {};

async function routineFor({ area, routine }: Call): Promise<Routine> {
  loaded[area] ??= await AREAS[area as keyof Areas]();
  return loaded[area][routine] as Routine;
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
export default async function runTask({ id, calls, control, advance, demand }: TaskRequest): Promise<TaskReply> {
  Atomics.store(control, CONTROL.thread, threadId);
  const writer = new SlabWriter(async (needed, wanted) => {
    const answer = await driver.takeSlab(id, needed, wanted);
    if ('error' in answer) throw errorFromData(answer.error);
    return answer.slab;
  }, advance);
  const task = new Task(writer, control, routineFor);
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
