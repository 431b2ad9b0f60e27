// `input_file_name()` reads a column that no step has yet. The scans below it are asked for their files' names, and each
// step on the way up carries those as one more column, after its own.

import { inputsOf, type Plan, type PlanOf, withInputs } from '../../../scheduler/operators/plan.js';
import { allValues, FILE_NAME } from '../../../scheduler/runtime/source.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { argsOf, columnAt, type Expression, type IdScheme, literalAs } from '../../../workers/core/expression.js';
import { childrenFirst, fold } from '../../../workers/core/graph.js';
import { idsIn } from '../../../workers/core/projection.js';
import { STRING } from '../../../workers/core/types.js';
import { outputsOf, pick, project } from '../projections.js';

/** A step is rebuilt once for all its users, so those that want no file names still get the same rows. */
export function bindFileNames(root: Plan): Plan {
  const steps = childrenFirst([root], inputsOf);
  const carriers = new Set(steps.filter((step) => step.op === 'project' && idsIn(step).some(isFileName)));
  if (carriers.size === 0) return root;
  for (const step of carriers) for (const input of inputsOf(step)) carriers.add(input);

  const rebuilt = new Map<Plan, Plan>();
  const named = (step: Plan): Plan => rebuilt.get(step) as Plan;
  const plain = (step: Plan): Plan => pick(named(step), [...step.schema.keys()]);
  for (const step of steps) {
    const inputs = inputsOf(step);
    rebuilt.set(step, carriers.has(step) ? carrying(step, inputs.map(named)) : withInputs(step, inputs.map(plain)));
  }
  return plain(root);
}

function isFileName({ scheme }: IdScheme): boolean {
  return scheme === 'file';
}

/** The same step with file names as its last column, over inputs that have them as theirs. */
function carrying(step: Plan, inputs: readonly Plan[]): Plan {
  const schema = [...step.schema, FILE_NAME];
  switch (step.op) {
    case 'scan': {
      const source = step.source.withFileNames?.();
      return source ? { op: 'scan', source, columns: allValues(schema), schema } : withoutFile(step);
    }
    case 'range':
      return withoutFile(step);
    case 'project':
      return { ...carryingProjection(step), input: inputs[0], schema };
    case 'window':
    case 'keyMap':
      return withOwnColumnsLast(step, inputs[0], step.input.schema.length);
    case 'explode': {
      const list = step.input.schema.length - 1;
      return withOwnColumnsLast(step, movedLast(inputs[0], list), list);
    }
    case 'filter':
    case 'slice':
    case 'sort':
    case 'distinct':
    case 'repartition':
    case 'coalesce':
    case 'union':
      return { ...withInputs(step, inputs), schema };
    default:
      throw new RowcallError(
        'UNSUPPORTED',
        `input_file_name() cannot follow this plan's ${step.op}, after which a row has no one file. Give it a column before that step.`,
      );
  }
}

/** For a step that puts columns of its own after those that it passes on, among which the names are at `at`. */
function withOwnColumnsLast(step: Extract<Plan, { input: Plan }>, input: Plan, at: number): Plan {
  return movedLast({ ...step, input, schema: step.schema.toSpliced(at, 0, FILE_NAME) }, at);
}

function movedLast(plan: Plan, column: number): Plan {
  return pick(plan, [...[...plan.schema.keys()].toSpliced(column, 1), column]);
}

function withoutFile(step: Plan): Plan {
  return project(step, [...outputsOf(step.schema), { name: FILE_NAME.name, expression: literalAs('', STRING) }]);
}

/** The input's new column comes before the computed ones, which all move up by one. */
function carryingProjection(step: PlanOf<'project'>): PlanOf<'project'> {
  const { width, layers, columns } = step;
  const moved = (index: number): number => (index < width ? index : index + 1);
  const rebuild = (node: Expression, args: Expression[]): Expression => {
    if (node.kind === 'id' && isFileName(node.id)) return columnAt(width, FILE_NAME);
    return node.kind === 'column' ? { ...node, index: moved(node.index) } : { ...node, args };
  };
  const known = new Map<Expression, Expression>();
  return {
    ...step,
    width: width + 1,
    layers: layers.map((layer) => layer.map((expression) => fold(expression, argsOf, rebuild, known))),
    columns: [...columns.map(moved), width],
  };
}
