import { countSetBits } from '../../columns/bitmap.js';
import { RowcallError } from '../../core/errors.js';
import { STRING } from '../../core/types.js';
import { intersect, rowsWhere } from '../compute/logic.js';
import { COLUMN, type ScalarFunction } from '../definition/entry.js';
import { asGiven } from '../definition/typing.js';

const TOO_MANY_ROWS =
  'A subquery that stands for one value gave more than one row. Aggregate its rows, or add LIMIT 1.';

export const onlyRow: ScalarFunction = {
  kind: 'scalar',
  doc: 'The value of a scalar subquery. It is an error in the rows for which the subquery has several.',
  api: 'none',
  sql: [],
  parameters: [COLUMN, { ...COLUMN, name: 'hasSeveral' }],
  notation: () => 'scalarsubquery()',
  resolve: (operands) => ({ type: operands[0].expression.type, args: asGiven(operands), nullable: true }),
  compute({ length, active, column }) {
    const value = column(0);
    if (countSetBits(intersect(active, rowsWhere(column(1), true), length), length) === 0) return value;
    throw new RowcallError('TOO_MANY_ROWS', TOO_MANY_ROWS);
  },
  spark: ([value, hasSeveral], { fn, literal }) =>
    fn(
      'when',
      hasSeveral,
      fn('raise_error', literal(`[SCALAR_SUBQUERY_TOO_MANY_ROWS] ${TOO_MANY_ROWS}`, STRING)),
      value,
    ),
};
