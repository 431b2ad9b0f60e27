import { inputsOf, type Plan } from '../../../scheduler/operators/plan.js';
import type { StageMetrics } from '../../../scheduler/runtime/metrics.js';
import { idsIn } from '../../../workers/core/projection.js';

const ID_STEPS = {
  index: 'zipWithIndex',
  unique: 'zipWithUniqueId',
  monotonic: 'monotonicallyIncreasingId',
  partition: 'sparkPartitionId',
  uuid: 'uuid',
  random: 'rand',
  file: 'inputFileName',
};

/** A table built from thousands of unions is described only this far in. */
const MAX_NESTING = 500;

function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function describeStages(
  plan: Plan,
  partitions: number,
  stages: ReadonlyArray<Pick<StageMetrics, 'name' | 'tasks' | 'toDriver'>>,
): string {
  const width = Math.max(...stages.map((stage) => stage.name.length));
  const lines = stages.map(
    ({ name, tasks, toDriver }, i) =>
      `Stage ${i + 1}: ${name.padEnd(width)}  ${plural(tasks, 'task').padEnd(9)}  to the driver: ${toDriver}`,
  );
  return [`Plan: ${describeSteps(plan)} (${plural(partitions, 'partition')})`, ...lines].join('\n');
}

/** From the source to the result. Steps that only pick columns are left out. */
function describeSteps(plan: Plan, seen = new Set<Plan>(), depth = 0): string {
  if (depth === MAX_NESTING) return '...';
  const steps: string[] = [];
  for (let step: Plan | undefined = plan; step !== undefined; ) {
    const inputs: readonly Plan[] = seen.has(step) ? [] : inputsOf(step);
    seen.add(step);
    if (inputs.length > 1)
      steps.push(`${step.op}(${inputs.map((input) => describeSteps(input, seen, depth + 1)).join('; ')})`);
    else steps.push(describeStep(step));
    step = inputs.length === 1 ? inputs[0] : undefined;
  }
  return steps.filter(Boolean).reverse().join(' -> ');
}

function describeStep(step: Plan): string {
  if (step.op === 'window') return `window(${step.calls.map((call) => call.text).join(', ')})`;
  if (step.op !== 'project') return step.op;
  const ids = idsIn(step).map(({ scheme }) => ID_STEPS[scheme]);
  return ids.join(', ') || (step.layers.length > 0 ? 'compute' : '');
}
