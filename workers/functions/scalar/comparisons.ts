import { BOOLEAN } from '../../core/types.js';
import { findAmong } from '../compute/among.js';
import { type Comparison, compare } from '../compute/compare.js';
import { booleanColumn, intersect } from '../compute/logic.js';
import { COLUMN, OPERATOR, OTHER, type ScalarFunction, shorthand } from '../definition/entry.js';
import { requireKnownOrder, requireOrdered } from '../definition/requirements.js';
import { withLiteralInterval } from '../definition/time-operators.js';
import { asGiven, type Resolution, type TypedOperand, unify, widenAll } from '../definition/typing.js';

function comparison(name: Comparison, symbol: string, doc: string): ScalarFunction {
  return {
    ...OPERATOR,
    doc,
    parameters: [COLUMN, OTHER],
    notation: ([left, right]) => `(${left} ${symbol} ${right})`,
    resolve: (operands, text) => resolveComparison(operands, text, symbol !== '='),
    compute: (call) => call.compactly(() => compare(name, call.operand(0), call.operand(1), call.length)),
    spark: symbol === '=' ? '==' : symbol,
  };
}

function resolveComparison(operands: readonly TypedOperand[], text: string, byOrder = false): Resolution {
  for (const operand of operands) requireOrdered(operand, text);
  if (byOrder) for (const { expression } of operands) requireKnownOrder(expression);
  return { type: BOOLEAN, args: widenAll(operands.map(withLiteralInterval), unify(operands, text)) };
}

export const eq = comparison('eq', '=', 'Whether the two are equal. NaN equals NaN, and -0 equals 0.');
export const lt = comparison('lt', '<', 'Whether it is less, in the order of a sort.');
export const lte = comparison('lte', '<=', 'Whether it is less or equal.');
export const gt = comparison('gt', '>', 'Whether it is greater.');
export const gte = comparison('gte', '>=', 'Whether it is greater or equal.');

export const neq: ScalarFunction = {
  ...comparison('neq', '=', 'Whether the two differ.'),
  notation: ([left, right]) => `(NOT (${left} = ${right}))`,
  spark: (args, { fn }) => fn('not', fn('==', ...args)),
};

export const isIn: ScalarFunction = {
  ...OPERATOR,
  doc: 'Whether it equals one of the values. If it equals none and one of them is null, it is null.',
  parameters: [COLUMN, { name: 'values', kind: 'operand', repeats: { least: 0 } }],
  notation: ([value, ...candidates]) => `(${value} IN (${candidates.join(', ')}))`,
  resolve: (operands, text) => resolveComparison(operands, text),
  compute: (call) => call.compactly(() => findAmong(call.length, call.argumentCount, call.operand)),
  spark: 'in',
};

function nullTest(name: string, words: string, hasValue: boolean): ScalarFunction {
  return {
    kind: 'scalar',
    doc: `Whether it ${words.toLowerCase()}. It is never null itself.`,
    api: 'method',
    sql: [name],
    parameters: [COLUMN],
    notation: ([value]) => `(${value} ${words})`,
    resolve: (operands) => ({ type: BOOLEAN, args: asGiven(operands), nullable: false }),
    compute: ({ length, column }) => booleanColumn(length, intersect(null, column(0).validity, length, hasValue)),
    spark: name,
  };
}

export const isNull = nullTest('isnull', 'IS NULL', false);
export const isNotNull = nullTest('isnotnull', 'IS NOT NULL', true);

export const equalNull = shorthand(
  'equal_null',
  ['a', 'b'],
  '`a <=> b`: whether they are equal or both null.',
  ([a, b], { call }) => call('coalesce', call('eq', a, b), call('and', call('isNull', a), call('isNull', b))),
);
