import type { AsWritten } from '../../../scheduler/formats/interface/format.js';
import { inputsOf, type Plan, withInputs } from '../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { childrenFirst, countUses } from '../../../workers/core/graph.js';

/** What the action will do with the plan's rows. By default it reads every value. */
export interface Goal {
  /** It only counts them. */
  readonly counts?: true;
  /** It writes or shows text, and wants whatever comes untouched from a text file as that file has it. */
  readonly asWritten?: AsWritten;
}

/**
 * Gives a plan with the same rows, in the same order and partitions. So no rule moves a step that drops or reorders
 * rows across one that gives ids.
 */
export type Rule = (plan: Plan, goal: Goal, job: JobContext) => Promise<Plan>;

/**
 * Rebuilds a plan from its sources up. `change` gets each step once, over inputs that it has changed already, and can
 * ask how many steps use that one, or one of those inputs. `original` is the step as `root` has it.
 */
export async function rewrite(
  root: Plan,
  job: JobContext,
  change: (step: Plan, users: number, usersOfInputs: readonly number[], original: Plan) => Plan,
): Promise<Plan> {
  const users = countUses([root], inputsOf);
  const usersOf = (step: Plan): number => users.get(step) as number;
  const changed = new Map<Plan, Plan>();
  for (const step of childrenFirst([root], inputsOf)) {
    const inputs = inputsOf(step);
    const rebuilt = withInputs(
      step,
      inputs.map((input) => changed.get(input) as Plan),
    );
    changed.set(step, change(rebuilt, usersOf(step), inputs.map(usersOf), step));
    await job.pause();
  }
  return changed.get(root) as Plan;
}
