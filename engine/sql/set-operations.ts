import type { FunctionName } from '../../workers/functions/registry.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import type { PlanNode } from '../plan/nodes.js';
import { sqlError } from './errors.js';
import { call, column, literal, named } from './nodes.js';
import { ColumnNames, columnsOf, compact, extend, type Relation, visible } from './relation.js';
import type { Token } from './tokens.js';

/** UNION, INTERSECT or EXCEPT, by the library's name for it. Columns match by position, and nulls equal each other. */
export function combine(operator: string, all: boolean, sides: readonly Relation[], at: Token | undefined): Relation {
  const [ours, theirs] = sides.map(({ bindings }) => visible(bindings).length);
  if (ours !== theirs) {
    const message = `${operator.toUpperCase()} matches columns by position, but one side has ${ours} and the other ${theirs}. Select the same columns on both.`;
    throw sqlError('SCHEMA_MISMATCH', message, at);
  }
  const [left, right] = sides.map((side) => compact(side));
  if (operator !== 'Union') return { ...left, plan: keepRows(left, right, operator === 'Intersect', all) };
  const plan: PlanNode = { op: 'union', left: left.plan, right: right.plan };
  return { ...left, plan: all ? plan : { op: 'dropDuplicates', input: plan } };
}

/**
 * The left rows that the right side has too, or those that it lacks. One window over both sides tells each left row
 * which copy of its values it is, and how many copies the right has. With ALL, each of those matches one on the left.
 */
function keepRows(left: Relation, right: Relation, shared: boolean, all: boolean): PlanNode {
  const columns = columnsOf(left.bindings);
  const names = new ColumnNames([...columns, ...columnsOf(right.bindings)]);
  const [isRight, copy, matches] = ['side', 'copy', 'matches'].map((name) => names.fresh(name));
  const [first, second] = [left, right].map(({ plan, bindings }, side) =>
    extend(plan, columnsOf(bindings), [named(isRight, literal(side))]),
  );
  const over = { partitionBy: columns.map(column), orderBy: [] };
  const counted = extend(
    { op: 'union', left: first, right: second },
    [...columns, isRight],
    [
      named(copy, { kind: 'call', name: 'rowNumber', args: [], over }),
      named(matches, { kind: 'call', name: 'sum', args: [column(isRight)], over }),
    ],
  );
  const is = (name: string, value: number): ExpressionNode => call('eq', column(name), literal(value));
  const comparison: FunctionName = shared ? 'lte' : 'gt';
  const terms = [is(isRight, 0), ...(all ? [] : [is(copy, 1)]), call(comparison, column(copy), column(matches))];
  return extend({ op: 'filter', input: counted, condition: call('and', ...terms) }, columns, []);
}
