// Aggregates that go by the least or the greatest value.
import { sameType } from '../../core/type-traits.js';
import { BOOLEAN } from '../../core/types.js';
import { fieldValues } from '../compute/nested.js';
import { COLUMN } from '../definition/entry.js';
import { allOfType, requireKnownOrder, requireOrdered } from '../definition/requirements.js';
import { AGGREGATE, type Aggregate } from '../definition/window-entry.js';
import { extreme, extremeByKey } from '../frames/reducers.js';
import { struct } from '../scalar/nested.js';

function extremeOf(which: 'min' | 'max', doc: string): Aggregate {
  return {
    ...AGGREGATE,
    doc,
    sql: [which],
    resolve: ([value], text) => ({
      type: requireKnownOrder(requireOrdered(value, text)).type,
      args: [value.expression],
    }),
    reductions: ({ args: [column] }) => [{ column, reducer: extreme(which) }],
    finish: ([best]) => best,
    merge: (call, partial) => ({ ...call, args: [partial(call)] }),
    spark: which,
  };
}

export const min = extremeOf('min', 'The least value, or null if there is none.');
export const max = extremeOf('max', 'The greatest value, or null if there is none.');

export const boolAnd: Aggregate = {
  ...extremeOf('min', 'Whether all the values are true, or null if there are none.'),
  sql: ['bool_and', 'every'],
  resolve: allOfType(BOOLEAN, BOOLEAN),
};

export const boolOr: Aggregate = {
  ...extremeOf('max', 'Whether any value is true, or null if there are none.'),
  sql: ['bool_or', 'some', 'any'],
  resolve: allOfType(BOOLEAN, BOOLEAN),
};

/** Its one resolved argument is a struct of the key and the value. A batch's result is such a pair too, so that it can merge. */
function valueAtExtreme(which: 'min' | 'max'): Aggregate {
  return {
    ...AGGREGATE,
    doc: `The value, which may be null, in the row whose \`key\` is the ${which === 'min' ? 'least' : 'greatest'}. Of several such rows it takes the last.`,
    sql: [`${which}_by`],
    parameters: [COLUMN, { ...COLUMN, name: 'key' }],
    resolve([value, key], text) {
      requireKnownOrder(requireOrdered(key, text));
      const { type, args } = struct.resolve(
        [
          { ...key, name: 'key' },
          { ...value, name: 'value' },
        ],
        text,
      );
      return {
        type: value.expression.type,
        args: [{ kind: 'call', name: 'struct', text, type, args, nullable: false }],
      };
    },
    reductions: ({ args: [column] }) => [{ column, reducer: extremeByKey(which) }],
    finish: ([pairs], { type }) => (sameType(pairs.type, type) ? pairs : fieldValues(pairs, 1)),
    merge: (call, partial, inputs) => ({ ...call, args: [partial({ ...call, type: inputs[call.args[0]].type })] }),
    spark({ aggregate, fn, fieldOf, named, args: [pair], place }) {
      const key = fieldOf(pair, 'key');
      const order = fn('struct', key, named('tie', which === 'max' ? place : fn('negative', place)));
      return aggregate(`${which}_by`, fieldOf(pair, 'value'), fn('when', fn('isnotnull', key), order));
    },
  };
}

export const minBy = valueAtExtreme('min');
export const maxBy = valueAtExtreme('max');
