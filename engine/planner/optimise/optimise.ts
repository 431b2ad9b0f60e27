import type { Plan } from '../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { carryText } from './carry-text.js';
import { fuseProjections } from './fuse-projections.js';
import { limitWindows } from './limit-windows.js';
import { pruneColumns } from './prune-columns.js';
import { pushFilters } from './push-filters.js';
import type { Goal, Rule } from './rule.js';
import { shareSteps } from './share-steps.js';

/** In order. Sharing comes last, so that no other rule need look through a `shared` step. */
const RULES: readonly Rule[] = [carryText, pruneColumns, fuseProjections, limitWindows, pushFilters, shareSteps];

export async function optimise(plan: Plan, job: JobContext, goal: Goal = {}): Promise<Plan> {
  let optimised = plan;
  for (const rule of RULES) optimised = await rule(optimised, goal, job);
  return optimised;
}
