import { intersectValidity } from '../../columns/bitmap.js';
import { BOOLEAN } from '../../core/types.js';
import { booleanColumn, type Choice, choose, connect, intersect, rowsWhere } from '../compute/logic.js';
import { COLUMN, OPERATOR, type ScalarFunction, type Shorthand, shorthand } from '../definition/entry.js';
import { allOfType, requireType } from '../definition/requirements.js';
import { unify, widen, widenAll } from '../definition/typing.js';

/** `decisive` is the value that settles the result, after which no later condition is computed for that row. */
function connective(name: string, decisive: boolean, doc: string): ScalarFunction {
  return {
    ...OPERATOR,
    doc,
    parameters: [COLUMN, { name: 'other', kind: 'operand', repeats: { least: 1 } }],
    notation: (args) => args.reduce((left, right) => `(${left} ${name.toUpperCase()} ${right})`),
    resolve: allOfType(BOOLEAN, BOOLEAN),
    compute({ length, active, argumentCount, column }) {
      let result = column(0);
      for (let i = 1; i < argumentCount; i++)
        result = connect(result, column(i, intersect(active, rowsWhere(result, decisive), length, false)), decisive);
      return result;
    },
    spark: (args, { fn, balanced }) => balanced(args, (left, right) => fn(name, left, right)),
  };
}

export const and = connective('and', false, 'Whether both are true. False and null is false.');
export const or = connective('or', true, 'Whether either is true. True or null is true.');

export const not: ScalarFunction = {
  ...OPERATOR,
  doc: 'The opposite. Not null is null.',
  parameters: [COLUMN],
  notation: ([value]) => `(NOT ${value})`,
  resolve: allOfType(BOOLEAN, BOOLEAN),
  compute({ length, column }) {
    const value = column(0);
    return booleanColumn(length, rowsWhere(value, false), value.validity);
  },
  spark: 'not',
};

export const coalesce: ScalarFunction = {
  kind: 'scalar',
  doc: "The first value that is not null. In the API a string is a column's name here: use `lit` for text.",
  api: 'function',
  sql: ['coalesce'],
  parameters: [{ name: 'values', kind: 'value', repeats: { least: 1 } }],
  resolve(operands, text) {
    const type = unify(operands, text);
    return { type, args: widenAll(operands, type), nullable: operands.every(({ expression }) => expression.nullable) };
  },
  compute({ length, active, argumentCount, operand }) {
    const choices: Choice[] = [];
    for (let i = 0, left = active; i < argumentCount; i++) {
      const column = operand(i, left);
      choices.push({ rows: column.validity, column });
      left = intersect(left, column.validity, length, false);
    }
    return choose(choices, length);
  },
  spark: 'coalesce',
};

/** Its arguments are pairs of a condition and a value, and then optionally the value for all other rows. */
export const when: ScalarFunction = {
  kind: 'scalar',
  doc: 'The value of the first condition that is true. It is computed only for the rows that choose it, so a condition can guard a division or a cast.',
  api: 'function',
  sql: [],
  parameters: [
    { ...COLUMN, name: 'condition' },
    { name: 'value', kind: 'operand', repeats: { least: 1 } },
  ],
  notation(args) {
    const keyword = (i: number): string => (i % 2 === 1 ? 'THEN' : i === args.length - 1 ? 'ELSE' : 'WHEN');
    return `CASE ${args.map((arg, i) => `${keyword(i)} ${arg}`).join(' ')} END`;
  },
  resolve(operands, text) {
    const isValue = (_: unknown, i: number): boolean => i % 2 === 1 || i === operands.length - 1;
    const type = unify(operands.filter(isValue), text);
    const args = operands.map((operand, i) =>
      isValue(operand, i) ? widen(operand, type) : requireType(operand, BOOLEAN, 'when()'),
    );
    return { type, args, nullable: args.length % 2 === 0 || args.filter(isValue).some((arg) => arg.nullable) };
  },
  compute({ length, active, argumentCount, column, operand }) {
    const choices: Choice[] = [];
    for (let i = 0, left = active; i < argumentCount; i++) {
      const rows = i + 1 < argumentCount ? rowsWhere(column(i++, left), true) : null;
      choices.push({ rows, column: operand(i, intersectValidity(left, rows)) });
      left = intersect(left, rows, length, false);
    }
    return choose(choices, length);
  },
  spark: 'when',
};

export const ifElse: Shorthand = {
  ...shorthand('if', ['condition', 'a', 'b'], '`a` where the condition is true, and otherwise `b`.', (args, { call }) =>
    call('when', ...args),
  ),
  notation: (args) => `(IF(${args.join(', ')}))`,
};

export const nvl: Shorthand = {
  ...shorthand('nvl', ['a', 'b'], '`a`, or `b` where that is null.', (args, { call }) => call('coalesce', ...args)),
  sql: ['nvl', 'ifnull'],
};

export const nvl2 = shorthand(
  'nvl2',
  ['a', 'b', 'c'],
  '`b` where `a` is not null, and otherwise `c`.',
  ([a, b, c], { call }) => call('when', call('isNotNull', a), b, c),
);

export const nullif = shorthand(
  'nullif',
  ['a', 'b'],
  '`a`, or null where it equals `b`.',
  ([a, b], { call, nothing }) => call('when', call('eq', a, b), nothing, a),
);
