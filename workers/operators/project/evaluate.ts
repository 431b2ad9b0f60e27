import type { Batch } from '../../columns/batch.js';
import { countSetBits, emptyBitmap, type RowSet } from '../../columns/bitmap.js';
import { type Column, nullColumn } from '../../columns/column.js';
import { onlyRows, spread } from '../../columns/gather.js';
import { copyBytes, withScratch } from '../../columns/memory/scratch.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { allNodes, type BatchPlace, type Expression } from '../../core/expression.js';
import { castColumn, castOrNull } from '../../functions/compute/cast.js';
import { booleanColumn } from '../../functions/compute/logic.js';
import type { Computation, ScalarFunction } from '../../functions/definition/entry.js';
import type { UdfCaller } from '../user-code/udf.js';
import { idColumn } from './ids.js';

type Of<Kind> = Expression & { readonly kind: Kind };

export interface Evaluation {
  readonly batch: Batch;
  readonly place: BatchPlace;
  readonly callUdf: UdfCaller;
  /** The functions that the expressions call, by name. */
  readonly functions: ReadonlyMap<string, ScalarFunction>;
}

/**
 * Computes an expression for a whole batch. Only the rows in `active` matter, and only they may raise an error or
 * reach user code: that is how `when(b != 0, a / b)` guards its division without going row by row.
 */
export function evaluate(expression: Expression, context: Evaluation, active: RowSet = null): Column {
  const { batch, place } = context;
  const single = singleValue(expression, batch.length, active);
  if (single !== undefined) return spread(single, batch.length);
  switch (expression.kind) {
    case 'column':
      return batch.columnFor(expression.index, () => active);
    case 'literal':
      return nullColumn(expression.type, batch.length);
    case 'id':
      return idColumn(expression.id, place, batch.length);
    case 'cast':
      return convert(onlyRows(evaluate(expression.args[0], context, active), active), expression);
    case 'call': {
      const entry = context.functions.get(expression.name) as ScalarFunction;
      return entry.compute(computationOf(expression, context, active));
    }
    case 'udf': {
      const args = expression.args.map((arg) => evaluate(arg, context, active));
      return context.callUdf(expression, args, active);
    }
  }
}

/** A column of one value, for a literal that is not null or for a cast of one. A cast that no row needs must not fail. */
function singleValue(expression: Expression, length: number, active: RowSet): Column | undefined {
  // A cast that may give a null has a value for each row, since a single value stands only for rows that have one.
  const source = expression.kind === 'cast' && !expression.orNull ? expression.args[0] : expression;
  if (source.kind !== 'literal' || source.value === null) return undefined;
  const value = columnOfScalars(source.type, [source.value]);
  if (expression.kind !== 'cast') return value;
  const isNeeded = (active === null ? length : countSetBits(active, length)) > 0;
  return isNeeded ? convert(value, expression) : undefined;
}

function convert(column: Column, { type, text, orNull }: Of<'cast'>): Column {
  return (orNull ? castOrNull : castColumn)(column, type, text);
}

function computationOf({ args, type, text }: Of<'call'>, context: Evaluation, active: RowSet): Computation {
  const { batch } = context;
  const { length } = batch;
  return {
    type,
    text,
    length,
    active,
    argumentCount: args.length,
    column: (index, rows = active) => evaluate(args[index], context, rows),
    operand: (index, rows = active) => singleValue(args[index], length, rows) ?? evaluate(args[index], context, rows),
    literal: (index) => (args[index].kind === 'literal' ? args[index].value : undefined),
    compactly(test) {
      // A column first made inside the inner scope would be freed with it.
      const noRows = (): RowSet => emptyBitmap(length);
      for (const node of allNodes(args)) if (node.kind === 'column') batch.columnFor(node.index, noRows);
      const [values, validity] = [emptyBitmap(length), emptyBitmap(length)];
      const hasNulls = withScratch(() => {
        const result = test();
        copyBytes(result.values, values, 0);
        if (result.validity !== null) copyBytes(result.validity, validity, 0);
        return result.validity !== null;
      });
      return booleanColumn(length, values, hasNulls ? validity : null);
    },
  };
}
