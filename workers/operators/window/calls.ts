// What the driver and the workers need to know of a window's calls, from their functions' entries.

import type { Column } from '../../columns/column.js';
import type { Frame, WindowCall } from '../../core/window-call.js';
import type {
  Aggregate,
  Framed,
  FrameFunction,
  Ranking,
  WindowFunction,
  WindowInput,
} from '../../functions/definition/window-entry.js';
import { type Reduction, reduceFrames } from '../../functions/frames/sorted-table.js';
import { definitionOf } from '../../functions/registry.js';

/** The frame that a call reads, or undefined if it is a ranking. */
export function frameOf({ name, n, frame }: WindowCall): Frame | undefined {
  const entry = definitionOf<WindowFunction>(name);
  if (entry.kind === 'ranking') return undefined;
  const shift = entry.kind === 'frame' ? entry.shift?.(n) : undefined;
  return shift === undefined ? frame : { unit: 'rows', start: shift, end: shift };
}

export function usesPeers(call: WindowCall): boolean {
  const frame = frameOf(call);
  return frame
    ? frame.unit === 'range' && (frame.start === 0 || frame.end === 0)
    : definitionOf<Ranking>(call.name).usesPeers;
}

export function reductionsOf(call: WindowCall, inputs: readonly WindowInput[]): Reduction[] {
  const entry = definitionOf<WindowFunction>(call.name);
  return entry.kind === 'ranking' ? [] : entry.reductions(call, inputs);
}

/** One value for each frame, for a call that is not a ranking. `shortCut` gives a reduction's result if it can. */
export function aggregateFrames(
  call: WindowCall,
  framed: Framed,
  shortCut?: (reduction: Reduction) => Column | undefined,
): Column {
  const entry = definitionOf<FrameFunction | Aggregate>(call.name);
  const results = entry
    .reductions(call, framed.inputs)
    .map((each) => shortCut?.(each) ?? reduceFrames(framed.runs, each, framed.frames));
  return entry.finish(results, call, framed);
}
