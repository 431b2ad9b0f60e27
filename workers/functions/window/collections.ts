import { listOf } from '../../core/types.js';
import { requireOrdered } from '../definition/requirements.js';
import { AGGREGATE, type Aggregate } from '../definition/window-entry.js';
import { listValues } from '../frames/lists.js';

function collecting(kind: 'list' | 'set', sql: readonly string[], doc: string): Aggregate {
  return {
    ...AGGREGATE,
    doc,
    sql,
    listsValues: true,
    resolve([value], text) {
      const item = kind === 'set' ? requireOrdered(value, text) : value.expression;
      return { type: listOf(item.type), args: [item], nullable: false };
    },
    reductions: ({ args: [column] }) => [{ column, reducer: listValues(kind) }],
    finish: ([lists]) => lists,
    merge: () => undefined,
    // Spark's own lists are in whatever order its tasks meet the rows.
    spark({ aggregate, fn, named, fieldOf, args: [value], place }) {
      const entry = fn('when', fn('isnotnull', value), fn('struct', place, named('value', value)));
      const list = fieldOf(fn('sort_array', aggregate('collect_list', entry)), 'value');
      return kind === 'set' ? fn('array_distinct', list) : list;
    },
  };
}

export const collectList = collecting(
  'list',
  ['collect_list', 'array_agg'],
  "A list of the values, in row order or in the window's order. Without any it is empty.",
);

export const collectSet = collecting(
  'set',
  ['collect_set'],
  'A list of the distinct values, in order of first appearance.',
);
