import { type Rule, rewrite } from './rule.js';

/** A projection that only picks or renames columns becomes part of the one below, unless that has another user. */
export const fuseProjections: Rule = (plan, _goal, job) =>
  rewrite(plan, job, (step, _users, [usersOfInput]) => {
    if (step.op !== 'project' || step.layers.length > 0 || step.input.op !== 'project' || usersOfInput > 1) return step;
    const { input, columns, schema } = step;
    return { ...input, columns: columns.map((column) => input.columns[column]), schema };
  });
