import { type Rule, rewrite } from './rule.js';

/** Puts a `shared` step over each that has several users, so that a back end gives them all the same rows. */
export const shareSteps: Rule = (plan, _goal, job) =>
  rewrite(plan, job, (step, users) => (users > 1 ? { op: 'shared', input: step, schema: step.schema } : step));
