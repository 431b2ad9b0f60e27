import type { PlanOf } from '../../../scheduler/operators/plan.js';
import type { Test } from '../../../scheduler/runtime/conditions.js';
import { RANKINGS, type Ranking, type Top } from '../../../workers/core/top.js';
import { laterFilters } from './later-filters.js';
import { type Rule, rewrite } from './rule.js';

/** Tells a window of rankings when a later filter keeps only the first few rows of each group. */
export const limitWindows: Rule = async (plan, _goal, job) => {
  const later = await laterFilters(plan, job);
  return rewrite(plan, job, (step, _users, _usersOfInputs, original) => {
    // Other functions, such as `lead` and `percentRank`, depend on the rows that would be dropped.
    if (step.op !== 'window' || !step.calls.every(({ name }) => RANKINGS.includes(name as Ranking))) return step;
    const tops = (later.get(original) ?? []).flatMap(({ test }) => topOf(test, step) ?? []);
    const [top] = tops.sort((a, b) => a.most - b.most);
    return top ? { ...step, top } : step;
  });
};

function topOf(test: Test, { input, calls }: PlanOf<'window'>): Top | undefined {
  if (test.kind !== 'lt' && test.kind !== 'lte' && test.kind !== 'eq') return undefined;
  const call = calls[test.column - input.schema.length];
  const bound = test.values.reduce<number>((greatest, value) => Math.max(greatest, Number(value)), 0);
  if (call === undefined || !Number.isFinite(bound)) return undefined;
  const most = test.kind === 'lt' ? Math.ceil(bound) - 1 : Math.floor(bound);
  return { ranking: call.name as Ranking, most: Math.max(1, most) };
}
