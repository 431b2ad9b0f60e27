// Typed builders of calls to the workers' routines. Only the types are imported: the driver never loads a routine.

import type { Call } from '../../workers/columns/protocol.js';
import type { Areas } from '../../workers/worker.js';

type CallBuilders<Routines> = {
  readonly [Name in keyof Routines]: Routines[Name] extends (args: infer Args, task: never) => infer Result
    ? (args: Args) => Call<Awaited<Result>>
    : never;
};

function callsTo<Area extends keyof Areas>(area: Area): CallBuilders<Awaited<ReturnType<Areas[Area]>>> {
  const builder = (_: object, routine: string) => (args: unknown) => ({ area, routine, args });
  return new Proxy({}, { get: builder }) as never;
}

export const rowCalls = callsTo('rows');
export const projectCalls = callsTo('project');
export const sortCalls = callsTo('sort');
export const topCalls = callsTo('top');
export const shuffleCalls = callsTo('shuffle');
export const windowCalls = callsTo('window');
export const joinCalls = callsTo('join');
export const keyMapCalls = callsTo('keyMap');
export const explodeCalls = callsTo('explode');
export const partitionCalls = callsTo('mapPartitions');
export const fileCalls = callsTo('files');
export const partCalls = callsTo('parts');
export const textCalls = callsTo('text');
export const csvCalls = callsTo('csv');
export const jsonCalls = callsTo('json');
export const parquetCalls = callsTo('parquet');
export const arrowCalls = callsTo('arrow');
export const xlsxCalls = callsTo('xlsx');
export const packedCalls = callsTo('packed');
