// The entry point of a Piscina worker.

import type { Call, TaskReply, TaskRequest } from './columns/protocol.js';
import type { Routine } from './columns/task.js';
import { serve } from './serve.js';

/** Every routine is an export of one of these. A worker loads an area when it first meets it. */
const AREAS = {
  rows: () => import('./operators/rows.js'),
  project: () => import('./operators/project/project.js'),
  sort: () => import('./operators/sort.js'),
  top: () => import('./operators/top.js'),
  shuffle: () => import('./operators/shuffle/exchange.js'),
  window: () => import('./operators/window/window.js'),
  join: () => import('./operators/join.js'),
  keyMap: () => import('./operators/key-map.js'),
  explode: () => import('./operators/explode.js'),
  mapPartitions: () => import('./operators/user-code/map-partition.js'),
  files: () => import('./formats/files.js'),
  parts: () => import('./formats/parts/parts.js'),
  text: () => import('./formats/text/text.js'),
  csv: () => import('./formats/csv/csv.js'),
  json: () => import('./formats/json/json.js'),
  parquet: () => import('./formats/parquet/parquet.js'),
  arrow: () => import('./formats/arrow/arrow.js'),
  xlsx: () => import('./formats/xlsx/xlsx.js'),
  packed: () => import('./formats/packed/packed.js'),
};

export type Areas = typeof AREAS;

const loaded: Record<string, Readonly<Record<string, unknown>>> = {};

async function routineFor({ area, routine }: Call): Promise<Routine> {
  loaded[area] ??= await AREAS[area as keyof Areas]();
  return loaded[area][routine] as Routine;
}

export default function runTask(request: TaskRequest): Promise<TaskReply> {
  return serve(request, routineFor);
}
