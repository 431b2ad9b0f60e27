import { refusal } from '../../../workers/core/spark-refusal.js';
import { allExpressions } from '../../plan/expression-walks.js';
import { allSteps, expressionsOf, type PlanNode } from '../../plan/nodes.js';
import type { WriteTarget } from '../backend.js';
import { admitRead } from './files/read.js';
import { admitWrite } from './files/write.js';

/** Refuses what can be seen not to run on a cluster, before anything is sent there. */
export function admit(root: PlanNode, output?: WriteTarget): void {
  for (const step of allSteps(root)) {
    if (step.op === 'read') admitRead(step);
    if (step.op === 'keyMap' || step.op === 'keyMapEntries') throw refusal('A key map, which is kept on this machine,');
    if (step.op === 'mapPartitions') throw refusal('mapPartitions(), which is JS code,');
    const hasFunctions = step.op === 'sql' && step.functions.size > 0;
    if (hasFunctions || allExpressions(expressionsOf(step)).some(({ kind }) => kind === 'udf'))
      throw refusal('udf(), which is JS code,');
  }
  if (output) admitWrite(output.path, output.options);
}
