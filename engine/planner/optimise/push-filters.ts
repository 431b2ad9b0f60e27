import { laterFilters, moved } from './later-filters.js';
import { type Rule, rewrite } from './rule.js';

/** Tells each scan what later filters ask of its rows, so that it can skip files and row groups. */
export const pushFilters: Rule = async (plan, _goal, job) => {
  const later = await laterFilters(plan, job);
  return rewrite(plan, job, (step) => {
    const conditions = later.get(step);
    if (step.op !== 'scan' || conditions === undefined) return step;
    const inSource = (column: number): number | undefined => {
      const wanted = step.columns[column];
      return wanted.form === 'value' ? wanted.column : undefined;
    };
    return { ...step, conditions: moved(conditions, inSource) };
  });
};
