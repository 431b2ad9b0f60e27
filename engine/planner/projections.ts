import type { Plan } from '../../scheduler/operators/plan.js';
import { argsOf, columnAt, columnMapper, type Expression } from '../../workers/core/expression.js';
import { fold } from '../../workers/core/graph.js';
import { appending, type Projection, selecting } from '../../workers/core/projection.js';
import type { Schema } from '../../workers/core/types.js';
import { identify } from '../plan/identity.js';

/** A column of a projection. */
export interface Output {
  readonly name: string;
  readonly expression: Expression;
}

export function outputsOf(schema: Schema): Output[] {
  return schema.map((field, index) => ({ name: field.name, expression: columnAt(index, field) }));
}

/** Looks through a projection that only picks columns: gives its input, and where each of its columns is there. */
export function unpick(plan: Plan): { base: Plan; positions: readonly number[] } {
  if (plan.op === 'project' && plan.layers.length === 0) return { base: plan.input, positions: plan.columns };
  return { base: plan, positions: [...plan.schema.keys()] };
}

/** A projection. It merges with one below it that only picks columns, so renaming and dropping add no steps. */
export function projectionOf(plan: Plan, { layers, columns }: Omit<Projection, 'width'>, schema: Schema): Plan {
  if (plan.op !== 'project' || plan.layers.length > 0)
    return { op: 'project', input: plan, width: plan.schema.length, layers, columns, schema };
  const { input, width, columns: picked } = plan;
  const inInput = (index: number): number => picked[index] ?? index - picked.length + width;
  const mapped = columnMapper(inInput);
  return {
    op: 'project',
    input,
    width,
    layers: layers.map((layer) => layer.map(mapped)),
    columns: columns.map(inInput),
    schema,
  };
}

export function project(plan: Plan, outputs: readonly Output[]): Plan {
  const expressions = outputs.map((output) => output.expression);
  const schema = outputs.map(({ name, expression: { type, nullable } }) => ({ name, type, nullable }));
  return projectionOf(plan, selecting(plan.schema.length, expressions), schema);
}

export function pick(plan: Plan, columns: readonly number[]): Plan {
  if (columns.length === plan.schema.length && columns.every((column, i) => column === i)) return plan;
  return projectionOf(
    plan,
    { layers: [], columns },
    columns.map((column) => plan.schema[column]),
  );
}

/** Operators take their keys as columns. This appends those of `expressions` that are not columns yet. */
export function asColumns(plan: Plan, expressions: readonly Expression[]): { plan: Plan; positions: number[] } {
  const added: Expression[] = [];
  const appended = new Map<string, number>();
  const positions = expressions.map((expression) => {
    if (expression.kind === 'column') return expression.index;
    const identity = expressionIdentity(expression);
    if (!appended.has(identity)) appended.set(identity, plan.schema.length + added.push(expression) - 1);
    return appended.get(identity) as number;
  });
  if (added.length === 0) return { plan, positions };
  const schema = [...plan.schema, ...added.map(({ type, nullable }) => ({ name: '', type, nullable }))];
  return { plan: projectionOf(plan, appending(plan.schema.length, added), schema), positions };
}

const identities = new WeakMap<Expression, string>();

/** Equal for expressions that compute the same thing in the same way. */
export function expressionIdentity(expression: Expression): string {
  return fold(expression, argsOf, (node, args: string[]) => identify({ ...node, args }), identities);
}
