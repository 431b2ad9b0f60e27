import type { Action } from '../../jobs/actions/perform.js';
import { allExpressions } from '../../plan/expression-nodes.js';
import { allSteps, expressionsOf, type PlanNode } from '../../plan/nodes.js';
import { admitRead } from './files/read.js';
import { admitWrite } from './files/write.js';
import { refusal } from './connect/refusal.js';

/** Refuses what can be seen not to run on a cluster, before anything is sent there. */
export function admit(root: PlanNode, action: Action): void {
  for (const step of allSteps(root)) {
    if (step.op === 'read') admitRead(step);
    if (step.op === 'mapPartitions') throw refusal('mapPartitions(), which is JS code,');
    if (allExpressions(expressionsOf(step)).some(({ kind }) => kind === 'udf'))
      throw refusal('udf(), which is JS code,');
  }
  if (action.type === 'write') {
    const { type: _, path, ...options } = action;
    admitWrite(path, options);
  }
}
