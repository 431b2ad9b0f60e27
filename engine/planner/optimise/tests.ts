// Reads expressions as tests of columns against constants. Whatever it does not recognise is an unknown test.

import {
  type Comparable,
  type Comparison,
  comparable,
  type Test,
  UNKNOWN,
} from '../../../scheduler/runtime/conditions.js';
import { printDecimal } from '../../../workers/core/decimal.js';
import type { Expression } from '../../../workers/core/expression.js';
import type { Projection } from '../../../workers/core/projection.js';
import { isFloat, isInteger } from '../../../workers/core/type-traits.js';
import { UNITS_PER_SECOND } from '../../../workers/core/types.js';

/** Parts of an expression may be shared, and so a small one can unfold into a huge tree. */
const MAX_PARTS = 256;

/** Each comparison, with its sides swapped. */
const MIRRORED: Readonly<Record<Comparison, Comparison>> = { eq: 'eq', lt: 'gt', lte: 'gte', gt: 'lt', gte: 'lte' };

/** Whether it is a cast that makes two machine numbers meet, which cannot fail and never reverses their order. */
export function isWidening(node: Expression): boolean {
  if (node.kind !== 'cast' || !node.implicit) return false;
  const [from, to] = [node.args[0].type, node.type];
  return isInteger(from) ? isInteger(to) || to.kind === 'float64' : isFloat(from) && to.kind === 'float64';
}

/** The value of a literal, or of one that was converted to meet a column. */
export function constantOf(node: Expression): Comparable | undefined {
  if (node.kind === 'literal') return comparable(node.value);
  const [literal] = node.args;
  if (node.kind !== 'cast' || !node.implicit || literal.kind !== 'literal') return undefined;
  const [{ type: from, value }, to] = [literal, node.type];
  if (typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  if (isWidening(node) && from.kind !== 'float32') return isFloat(to) ? Number(value) : value;
  if (from.kind === 'decimal' && to.kind === 'float64') return Number(printDecimal(BigInt(value), from.scale));
  if (from.kind !== 'timestamp' || to.kind !== 'timestamp' || from.zone !== to.zone) return undefined;
  const units = BigInt(value) * BigInt(UNITS_PER_SECOND[to.unit] / UNITS_PER_SECOND[from.unit]);
  return BigInt.asIntN(64, units) === units ? units : undefined;
}

/** The expressions that must all be true for `expression` to be, in the order in which they are computed. */
export function conjunctsOf(expression: Expression): Expression[] {
  const conjuncts: Expression[] = [];
  const pending = [expression];
  for (let next = pending.pop(), left = MAX_PARTS; next !== undefined; next = pending.pop()) {
    const isOpened = next.kind === 'call' && next.name === 'and' && next.args.length <= left;
    if (isOpened) left -= next.args.length;
    if (isOpened) pending.push(...next.args.toReversed());
    else conjuncts.push(next);
  }
  return conjuncts;
}

/** A part of a projection, as a test of the columns of its input. */
export function testOf(expression: Expression, { width }: Projection): Test {
  let partsLeft = MAX_PARTS;

  function comparison(kind: Comparison, subject: Expression, others: readonly Expression[]): Test | undefined {
    const column = isWidening(subject) ? subject.args[0] : subject;
    const values = others.map(constantOf).filter((value) => value !== undefined);
    if (column.kind !== 'column' || column.index >= width || values.length < others.length) return undefined;
    // A float32 literal may be held with more digits than it will be compared with.
    if (subject.type.kind === 'float32') return undefined;
    return { kind, column: column.index, values, asFloat: isFloat(subject.type) };
  }

  function read(node: Expression): Test {
    if (node.kind !== 'call' || partsLeft-- <= 0) return UNKNOWN;
    const { name, args } = node;
    const [first, ...others] = args;
    switch (name) {
      case 'and':
      case 'or':
      case 'not':
        return { kind: name, parts: args.map(read) };
      case 'neq':
      case 'isNotNull':
        return { kind: 'not', parts: [read({ ...node, name: name === 'neq' ? 'eq' : 'isNull' })] };
      case 'isNull':
        return first.kind === 'column' && first.index < width ? { kind: name, column: first.index } : UNKNOWN;
      case 'isIn':
        return (others.length > 0 && comparison('eq', first, others)) || UNKNOWN;
      case 'eq':
      case 'lt':
      case 'lte':
      case 'gt':
      case 'gte':
        return comparison(name, first, others) ?? comparison(MIRRORED[name], others[0], [first]) ?? UNKNOWN;
      default:
        return UNKNOWN;
    }
  }
  return read(expression);
}
