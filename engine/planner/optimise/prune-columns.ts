import { allValues } from '../../../scheduler/runtime/source.js';
import { demandColumns } from './demand.js';
import type { Rule } from './rule.js';

/** Has each step carry and compute only the columns that a later one uses. */
export const pruneColumns: Rule = (plan, { counts }, job) =>
  demandColumns(plan, counts ? [] : allValues(plan.schema), job);
