import type { Plan } from '../../../scheduler/operators/plan.js';
import type { WindowCall } from '../../../workers/core/window-call.js';

/** Some columns of a step's input. */
export type Keys = readonly [input: Plan, columns: readonly number[]];

/** The columns whose order decides what a step gives. */
export function orderedBy(plan: Plan): Keys[] {
  const extremes = (calls: readonly WindowCall[]): number[] =>
    calls.flatMap(({ name, args }) => (name === 'min' || name === 'max' ? args : []));
  if (plan.op === 'sort') return [[plan.input, plan.keys.map(({ column }) => column)]];
  if (plan.op === 'aggregate') return [[plan.input, extremes(plan.calls)]];
  if (plan.op !== 'window') return [];
  return [[plan.input, [...plan.orderBy.map(({ column }) => column), ...extremes(plan.calls)]]];
}

/** The columns by which a step tells rows apart. */
export function matchedOn(plan: Plan): Keys[] {
  if (plan.op === 'distinct' || plan.op === 'aggregate') return [[plan.input, plan.keys]];
  if (plan.op === 'window') return [[plan.input, plan.partitionBy]];
  if (plan.op !== 'join') return [];
  return [
    [plan.left, plan.leftKeys],
    [plan.right, plan.rightKeys],
  ];
}
