import type { Batch } from '../../columns/batch.js';
import { countSetBits, emptyBitmap, fullBitmap, intersectValidity, type RowSet } from '../../columns/bitmap.js';
import { type Column, nullColumn } from '../../columns/column.js';
import { asDecimal } from '../../core/common-type.js';
import { gatherColumn, onlyRows } from '../../columns/gather.js';
import { INT32 } from '../../core/types.js';
import { allocateZeros, asInt32, copyBytes, withScratch } from '../../columns/memory/scratch.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { arithmetic } from '../../functions/compute/arithmetic.js';
import { castColumn } from '../../functions/compute/cast.js';
import { compare } from '../../functions/compute/compare.js';
import { allNodes, type BatchPlace, type Expression } from '../../core/expression.js';
import { hashColumn } from '../../functions/compute/hash.js';
import { idColumn } from './ids.js';
import { like } from '../../functions/compute/like.js';
import { booleanColumn, type Choice, choose, connect, intersect, not, rowsWhere } from '../../functions/compute/logic.js';

type Of<Kind> = Expression & { readonly kind: Kind };

export interface Evaluation {
  readonly batch: Batch;
  readonly place: BatchPlace;
  /** Calls user code for the rows in `active`. */
  readonly callUdf: (expression: Of<'udf'>, args: readonly Column[], active: RowSet) => Column;
}

/**
 * Computes an expression for a whole batch. Only the rows in `active` matter, and only they may raise an error or
 * reach user code: that is how `when(b != 0, a / b)` guards its division without going row by row.
 */
export function evaluate(expression: Expression, context: Evaluation, active: RowSet = null): Column {
  const { batch, place } = context;
  switch (expression.kind) {
    case 'column':
      return batch.columnFor(expression.index, () => active);
    case 'literal':
      return repeat(columnOfScalars(expression.type, [expression.value]), batch.length);
    case 'id':
      return idColumn(expression.id, place, batch.length);
    case 'cast':
      return evaluateCast(expression, context, active);
    case 'call':
      return evaluateCall(expression, context, active);
    case 'udf': {
      const args = expression.args.map((arg) => evaluate(arg, context, active));
      return context.callUdf(expression, args, active);
    }
  }
}

function repeat(single: Column, length: number): Column {
  return gatherColumn(single, asInt32(allocateZeros(4 * length)));
}

function evaluateCast({ args: [input], type, text }: Of<'cast'>, context: Evaluation, active: RowSet): Column {
  if (input.kind !== 'literal') return castColumn(onlyRows(evaluate(input, context, active), active), type, text);
  const { length } = context.batch;
  if ((active === null ? length : countSetBits(active, length)) === 0) return nullColumn(type, length);
  return repeat(castColumn(columnOfScalars(input.type, [input.value]), type, text), length);
}

function evaluateCall({ name, args, type, text }: Of<'call'>, context: Evaluation, active: RowSet): Column {
  const { length } = context.batch;
  const arg = (index: number, rows = active): Column => evaluate(args[index], context, rows);

  switch (name) {
    case 'plus':
    case 'minus':
    case 'times':
    case 'div':
    case 'mod':
      return arithmetic(name, onlyRows(arg(0), active), arg(1), type, text);
    case 'negate': {
      // Not a subtraction from 0, which would lose the sign of -0.0.
      const minusOne = castColumn(
        columnOfScalars(INT32, [-1]),
        type.kind === 'decimal' ? asDecimal(INT32) : type,
        text,
      );
      return arithmetic('times', onlyRows(arg(0), active), repeat(minusOne, length), type, text);
    }
    case 'eq':
    case 'neq':
    case 'lt':
    case 'lte':
    case 'gt':
    case 'gte':
      return compactly(args, context, () => compare(name, arg(0), arg(1)));
    case 'and':
    case 'or': {
      const decisive = name === 'or';
      let result = arg(0);
      for (let i = 1; i < args.length; i++)
        result = connect(result, arg(i, intersect(active, rowsWhere(result, decisive), length, false)), decisive);
      return result;
    }
    case 'not':
      return not(arg(0));
    case 'isNull':
    case 'isNotNull':
      return booleanColumn(length, intersect(null, arg(0).validity, length, name === 'isNotNull'));
    case 'isIn':
      return compactly(args, context, () => isIn(arg(0), args.length - 1, (index) => arg(index + 1)));
    case 'like': {
      const [, pattern, escapeCharacter] = args.map(textOf);
      return compactly(args, context, () => like(onlyRows(arg(0), active), pattern ?? arg(1), escapeCharacter ?? '\\'));
    }
    case 'hash':
      return hashColumn(
        args.map((_, index) => arg(index)),
        length,
      );
    case 'coalesce':
    case 'when': {
      const choices: Choice[] = [];
      let left = active;
      for (let i = 0; i < args.length; i++) {
        const condition = name === 'when' && i + 1 < args.length ? rowsWhere(arg(i++, left), true) : null;
        const value = args[i];
        const isConstant = value.kind === 'literal' && value.value !== null;
        const column = isConstant ? columnOfScalars(type, [value.value]) : arg(i, intersectValidity(left, condition));
        const rows = name === 'coalesce' ? column.validity : condition;
        choices.push({ rows, column });
        left = intersect(left, rows, length, false);
      }
      return choose(choices, length);
    }
  }
}

function textOf(expression: Expression): string | undefined {
  return expression.kind === 'literal' && typeof expression.value === 'string' ? expression.value : undefined;
}

/** Runs a test, and keeps only its two bits a row: a CASE or an OR may hold hundreds. */
function compactly(args: readonly Expression[], { batch }: Evaluation, test: () => Column): Column {
  // A column first made inside the inner scope would be freed with it.
  const noRows = (): RowSet => emptyBitmap(batch.length);
  for (const node of allNodes(args)) if (node.kind === 'column') batch.columnFor(node.index, noRows);
  const [values, validity] = [emptyBitmap(batch.length), emptyBitmap(batch.length)];
  const hasNulls = withScratch(() => {
    const result = test();
    copyBytes(result.values, values, 0);
    if (result.validity !== null) copyBytes(result.validity, validity, 0);
    return result.validity !== null;
  });
  return booleanColumn(batch.length, values, hasNulls ? validity : null);
}

/** A list may be long, so each candidate's scratch space is freed before the next. */
function isIn(value: Column, candidates: number, candidate: (index: number) => Column): Column {
  const { length } = value;
  const found = booleanColumn(length, emptyBitmap(length), fullBitmap(length));
  for (let index = 0; index < candidates; index++) {
    withScratch(() => {
      const { values, validity } = connect(found, compare('eq', value, candidate(index)), true);
      copyBytes(values, found.values, 0);
      copyBytes(validity as Uint8Array, found.validity as Uint8Array, 0);
    });
  }
  return found;
}
