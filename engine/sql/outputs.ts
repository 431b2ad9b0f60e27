import type { ExpressionNode } from '../plan/expression-nodes.js';
import type { PlanNode } from '../plan/nodes.js';
import { sqlError } from './errors.js';
import { lowerExpression } from './expressions.js';
import { checkCount, MAX_CHAIN, MAX_COLUMNS } from './limits.js';
import { requireBinding, sameName, scopeOf } from './names.js';
import { outputName } from './nested.js';
import { column, columnsIn, named, unnamed } from './nodes.js';
import { expect, firstToken, only, open, refuse, simpleName } from './read-syntax.js';
import { type Binding, type Catalog, type ColumnNames, extend, visible } from './relation.js';
import type { Expr, Name, Select, Star } from './syntax.js';

/** A column of a SELECT. Its expression may use the columns of the outputs before it. */
export interface Output extends Binding {
  readonly expression: ExpressionNode;
}

export function lowerOutputs(
  select: Select,
  input: readonly Binding[],
  names: ColumnNames,
  catalog: Catalog,
): Output[] {
  const outputs: Output[] = [];
  const aliases: Output[] = [];
  const scope = { ...scopeOf(catalog, input, aliases), windows: select.named_window };
  const add = (syntax: Expr, alias?: Name): void => {
    const expression = lowerExpression(syntax, scope);
    const name = alias?.value ?? outputName(syntax, expression);
    const plain = unnamed(expression);
    const output = { name, expression, column: plain.kind === 'column' ? plain.name : names.fresh(name) };
    outputs.push(output);
    if (alias) aliases.push(output);
  };

  for (const item of select.projection) {
    const { tag, body } = open(item);
    if (tag === 'UnnamedExpr') add(body);
    else if (tag === 'ExprWithAlias') add(body.expr, body.alias);
    else if (tag === 'Wildcard') outputs.push(...expandStar(visible(input), body));
    else if (tag === 'QualifiedWildcard') {
      const table = simpleName(expect(body[0], 'ObjectName'));
      const own = input.filter((binding) => sameName(binding.table, table.value));
      // Spark lists the keys of USING first here too.
      const bindings = [...own.filter((binding) => binding.qualifiedOnly), ...visible(own)];
      if (bindings.length === 0) throw sqlError('INVALID_PLAN', `FROM has no table "${table.value}".`, table.at);
      outputs.push(
        ...expandStar(
          bindings.map((binding) => ({ ...binding, qualifiedOnly: false })),
          body[1],
        ),
      );
    } else throw refuse(item);
    checkCount(outputs.length, MAX_COLUMNS, 'columns', select.select_token.at);
  }
  if (outputs.length === 0) throw sqlError('INVALID_PLAN', 'This SELECT has no columns.', select.select_token.at);
  return outputs;
}

function expandStar(bindings: readonly Binding[], star: Star): Output[] {
  const except = only(star, ['opt_except']).opt_except;
  const names = except ? [except.first_element, ...except.additional_elements] : [];
  const dropped = names.map((name) => requireBinding(bindings, [name]));
  return bindings
    .filter((binding) => !dropped.includes(binding))
    .map(({ name, column: source }) => ({ name, column: source, expression: named(name, column(source)) }));
}

/** Whether an output needs a column of its own. One that repeats a column shares it. */
export function isComputed({ expression, column }: Output): boolean {
  const plain = unnamed(expression);
  return plain.kind !== 'column' || plain.name !== column;
}

/** The output that a bare number in GROUP BY or ORDER BY stands for. */
export function byOrdinal<Item>(syntax: Expr, outputs: readonly Item[]): Item | undefined {
  const { tag, body } = open(syntax);
  if (tag === 'Nested') return byOrdinal(body, outputs);
  const isNegative = tag === 'UnaryOp' && body.op === 'Minus';
  const number = open(isNegative ? body.expr : syntax);
  if (number.tag !== 'Value' || !/^\d+$/.test(number.body.at.text)) return undefined;
  const ordinal = Number(number.body.at.text) * (isNegative ? -1 : 1);
  const output = outputs[ordinal - 1];
  if (output !== undefined) return output;
  const message = `There is no column ${ordinal}: the query selects ${outputs.length}, counted from 1.`;
  throw sqlError('INVALID_PLAN', message, firstToken(syntax));
}

/** Adds the outputs to the columns `kept`. One that uses another starts a new step. */
export function computeOutputs(input: PlanNode, kept: readonly string[], outputs: readonly Output[]): PlanNode {
  let [plan, available, steps] = [input, kept, 0];
  let step = new Map<string, ExpressionNode>();
  const finishStep = (): void => {
    plan = extend(plan, available, [...step.values()]);
    available = [...available, ...step.keys()];
    step = new Map();
  };
  for (const output of outputs.filter(isComputed)) {
    if (columnsIn(output.expression).some((name) => step.has(name))) {
      checkCount(++steps, MAX_CHAIN, 'aliases that build on one another', undefined);
      finishStep();
    }
    step.set(output.column, { kind: 'alias', name: output.column, input: output.expression });
  }
  finishStep();
  return plan;
}
