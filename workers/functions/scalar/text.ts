import { onlyRows } from '../../columns/gather.js';
import { BOOLEAN, STRING } from '../../core/types.js';
import { matchLike } from '../compute/like.js';
import { COLUMN, type ScalarFunction } from '../definition/entry.js';
import { allOfType } from '../definition/requirements.js';

export const like: ScalarFunction = {
  kind: 'scalar',
  doc: 'Whether text matches a pattern, in which `%` is any text and `_` any one character.',
  api: 'none',
  sql: [],
  parameters: [COLUMN, { name: 'pattern', kind: 'operand' }, { name: 'escape', kind: 'operand', optional: true }],
  notation: ([value, pattern, mark = '\\']) => `${value} LIKE ${pattern}${mark === '\\' ? '' : ` ESCAPE '${mark}'`}`,
  resolve: allOfType(STRING, BOOLEAN),
  compute({ active, argumentCount, column, literal, compactly }) {
    const mark = argumentCount > 2 ? (literal(2) as string) : '\\';
    return compactly(() => matchLike(onlyRows(column(0), active), (literal(1) as string | null) ?? column(1), mark));
  },
  spark: 'like',
};
