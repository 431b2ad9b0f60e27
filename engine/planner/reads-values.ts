import { allExpressions } from '../plan/expression-walks.js';
import { allSteps, expressionsOf, type PlanNode } from '../plan/nodes.js';
/** Whether any step looks at a value. If none does, a text file's types need not be found, which saves a pass over it. */
export function readsValues(root: PlanNode): boolean {
  return allSteps(root).some((node) => {
    if (['sql', 'join', 'union', 'dropDuplicates', 'mapPartitions'].includes(node.op)) return true;
    const carries = node.op === 'select' || node.op === 'withColumn';
    const computed = expressionsOf(node).filter(
      (each) => !carries || (each.kind === 'alias' ? each.input : each).kind !== 'column',
    );
    return allExpressions(computed).some(({ kind }) => kind === 'column' || kind === 'sql');
  });
}
