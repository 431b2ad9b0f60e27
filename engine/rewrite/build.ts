import type { Plan } from '../../scheduler/plan.js';
import type { Schema } from '../../workers/columns/types.js';
import { columnAt, type Expression, mapColumns } from '../../workers/expressions/expression.js';

/** A column of a projection. */
export interface Output {
  readonly name: string;
  readonly expression: Expression;
}

export function outputsOf(schema: Schema): Output[] {
  return schema.map((field, index) => ({ name: field.name, expression: columnAt(index, field) }));
}

/** Looks through a projection that only picks columns: gives its input, and where each of its columns is there. */
export function unpick(plan: Plan): { base: Plan; positions: number[] } {
  if (plan.op === 'project') {
    const positions = plan.expressions.flatMap((expression) =>
      expression.kind === 'column' ? [expression.index] : [],
    );
    if (positions.length === plan.expressions.length) return { base: plan.input, positions };
  }
  return { base: plan, positions: plan.schema.map((_, index) => index) };
}

/** A projection. It merges with one below it that only picks columns, so renaming and dropping add no steps. */
export function project(plan: Plan, outputs: readonly Output[]): Plan {
  const { base, positions } = unpick(plan);
  return {
    op: 'project',
    input: base,
    expressions: outputs.map(({ expression }) => mapColumns(expression, (index) => positions[index])),
    schema: outputs.map(({ name, expression: { type, nullable } }) => ({ name, type, nullable })),
  };
}

export function pick(plan: Plan, positions: readonly number[]): Plan {
  if (positions.length === plan.schema.length && positions.every((position, i) => position === i)) return plan;
  const all = outputsOf(plan.schema);
  return project(
    plan,
    positions.map((position) => all[position]),
  );
}

/** Operators take their keys as columns. This appends those of `expressions` that are not columns yet. */
export function asColumns(plan: Plan, expressions: readonly Expression[]): { plan: Plan; positions: number[] } {
  const outputs = outputsOf(plan.schema);
  const appended = new Map<string, number>();
  const positions = expressions.map((expression) => {
    if (expression.kind === 'column') return expression.index;
    const identity = identify(expression);
    if (!appended.has(identity)) appended.set(identity, outputs.push({ name: '', expression }) - 1);
    return appended.get(identity) as number;
  });
  return { plan: appended.size === 0 ? plan : project(plan, outputs), positions };
}

/** Equal for equal plain data, whatever the words that errors would use. */
export function identify(value: unknown): string {
  return JSON.stringify(value, (key, part: unknown) => {
    if (key === 'text') return undefined;
    return typeof part === 'bigint' || typeof part === 'number'
      ? `${typeof part} ${Object.is(part, -0) ? '-0' : part}`
      : part;
  });
}
