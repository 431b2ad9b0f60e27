// The plan joins on columns of equal names. So each side computes its keys into new columns, and keeps its own.
import type { JoinKind } from '../../scheduler/operators/plan.js';
import { typeName } from '../../workers/core/type-traits.js';
import type { DataType } from '../../workers/core/types.js';
import type { ExpressionNode, Literal } from '../plan/expression-nodes.js';
import type { PlanNode } from '../plan/nodes.js';
import { notationOf } from '../plan/notation.js';
import { unsupported } from './errors.js';
import { lowerRowWise } from './expressions.js';
import { qualified, requireBinding, sameName, scopeOf } from './names.js';
import { allOf, call, column, columnsIn, conjuncts, literal, named, nullSafeOperands, unnamed } from './nodes.js';
import { firstToken, open, refuse, simpleName } from './read-syntax.js';
import { type Binding, type Catalog, ColumnNames, columnsOf, extend, type Relation, visible } from './relation.js';
import type { FromItem, Name } from './syntax.js';
import type { Token } from './tokens.js';

type KeyPair = readonly [left: ExpressionNode, right: ExpressionNode];

const KINDS: Readonly<Record<string, JoinKind>> = {
  Join: 'inner',
  Inner: 'inner',
  CrossJoin: 'inner',
  Left: 'left',
  LeftOuter: 'left',
  Right: 'right',
  RightOuter: 'right',
  FullOuter: 'full',
  Semi: 'semi',
  LeftSemi: 'semi',
  Anti: 'anti',
  LeftAnti: 'anti',
};

const TRUE = literal(true);
const FILLERS: Readonly<Record<string, Literal>> = {
  boolean: false,
  string: '',
  binary: new Uint8Array(),
  date: '1970',
  timestamp: '1970',
  time: '00:00',
};

export async function lowerJoin(
  left: Relation,
  unseparated: Relation,
  join: FromItem['joins'][number],
  catalog: Catalog,
): Promise<Relation> {
  const { tag: operator, body: constraint } = open(join.join_operator);
  const how = KINDS[operator];
  if (how === undefined) throw refuse(join.join_operator, join);
  const right = separate(unseparated, new ColumnNames(columnsOf(left.bindings)));
  const { tag, body } = open(constraint);
  switch (tag) {
    case 'None':
      return joinOn(left, right, how, [], catalog);
    case 'Using':
      return joinUsing(left, right, how, body.map(simpleName), catalog);
    case 'Natural': {
      const shared = visible(left.bindings).filter(({ name }) =>
        visible(right.bindings).some((other) => sameName(other.name, name)),
      );
      return joinUsing(
        left,
        right,
        how,
        shared.map(({ name }) => ({ value: name, at: firstToken(join) as Token })),
        catalog,
      );
    }
    case 'On': {
      const condition = lowerRowWise(body, scopeOf(catalog, [...left.bindings, ...right.bindings]), 'ON');
      const terms = conjuncts(condition);
      const stray = terms.find((term) => keyPairOf(term, left, right, how) === undefined);
      if (stray !== undefined && how !== 'inner') {
        const remedy = 'Only an inner join may compare its two sides by other means than = and <=>.';
        throw unsupported(`The condition ${notationOf(stray)} in a ${how} join`, firstToken(body), remedy);
      }
      const { plan, bindings } = await joinOn(left, right, how, terms, catalog);
      return { plan: stray ? { op: 'filter', input: plan, condition } : plan, bindings };
    }
    default:
      throw refuse(constraint, join);
  }
}

/** Renames the columns that `names` has already given out. */
export function separate({ plan, bindings }: Relation, names: ColumnNames): Relation {
  const renamed = new Map<string, string>();
  for (const binding of bindings) {
    if (!renamed.has(binding.column)) renamed.set(binding.column, names.fresh(qualified(binding)));
  }
  return {
    plan: extend(
      plan,
      [],
      [...renamed].map(([from, to]) => named(to, column(from))),
    ),
    bindings: bindings.map((binding) => ({ ...binding, column: renamed.get(binding.column) as string })),
  };
}

/** Joins by those of `terms` that can be keys. With none, every row meets every other. */
export async function joinOn(
  left: Relation,
  right: Relation,
  how: JoinKind,
  terms: readonly ExpressionNode[],
  catalog: Catalog,
): Promise<Relation> {
  const [ours, theirs] = [columnsOf(left.bindings), columnsOf(right.bindings)];
  const keys = await keysOf(left, right, how, terms, catalog);
  const names = new ColumnNames([...ours, ...theirs]);
  const on = keys.map(() => names.fresh('key'));
  const sideOf = (side: number): ExpressionNode[] => keys.map((pair, i) => named(on[i], pair[side]));
  return {
    plan: {
      op: 'join',
      left: extend(left.plan, ours, sideOf(0)),
      right: extend(right.plan, theirs, sideOf(1)),
      on,
      how,
    },
    bindings: how === 'semi' || how === 'anti' ? left.bindings : [...left.bindings, ...right.bindings],
  };
}

async function keysOf(
  left: Relation,
  right: Relation,
  how: JoinKind,
  terms: readonly ExpressionNode[],
  { schemaOf }: Catalog,
): Promise<KeyPair[]> {
  // Only resolved, never run. It gives types, and reports keys that cannot be compared under the query's names for them.
  const both: PlanNode = {
    op: 'zip',
    left: extend(left.plan, columnsOf(left.bindings), []),
    right: extend(right.plan, columnsOf(right.bindings), []),
    lengths: 'equal',
  };
  const typeOf = async (node: ExpressionNode): Promise<DataType> => (await schemaOf(extend(both, [], [node])))[0].type;

  const pairs: KeyPair[] = [];
  for (const term of terms) {
    const pair = keyPairOf(term, left, right, how);
    if (pair === undefined) continue;
    await schemaOf({ op: 'filter', input: both, condition: term });
    const isNullSafe = nullSafeOperands(term) !== undefined && !pair.includes(TRUE);
    pairs.push(...(isNullSafe ? nullSafeKeys(pair, await typeOf(call('coalesce', ...pair))) : [pair]));
  }
  // The conditions on one side stay one expression, in which an earlier term guards a later one.
  const conditions = [0, 1].map((side) => pairs.filter((pair) => pair[1 - side] === TRUE).map((pair) => pair[side]));
  const keys = pairs.filter((pair) => !pair.includes(TRUE));
  if (conditions[0].length > 0) keys.push([allOf(conditions[0]), TRUE]);
  if (conditions[1].length > 0 || keys.length === 0) keys.push([TRUE, allOf(conditions[1])]);
  return keys;
}

/**
 * An equality between the sides is a pair of keys. In an outer join, so is a condition on one side alone: it must
 * equal TRUE on the other, which leaves the rows that fail it unmatched instead of dropping them.
 */
function keyPairOf(term: ExpressionNode, left: Relation, right: Relation, how: JoinKind): KeyPair | undefined {
  const isIn = ({ bindings }: Relation, node: ExpressionNode): boolean =>
    columnsIn(node).every((name) => bindings.some((binding) => binding.column === name));
  const node = unnamed(term);
  const operands = node.kind === 'call' && node.name === 'eq' ? node.args : nullSafeOperands(node);
  if (operands?.every((operand) => columnsIn(operand).length > 0)) {
    const [a, b] = operands;
    if (isIn(left, a) && isIn(right, b)) return [a, b];
    if (isIn(left, b) && isIn(right, a)) return [b, a];
  }
  if (how === 'inner') return undefined;
  if (isIn(left, term)) return [term, TRUE];
  return isIn(right, term) ? [TRUE, term] : undefined;
}

/** A null key matches nothing, so `<=>` is two keys: whether the value is null, and the value with a filler for null. */
function nullSafeKeys([a, b]: KeyPair, type: DataType): KeyPair[] {
  const nulls: KeyPair = [call('isNull', a), call('isNull', b)];
  if (type.kind === 'null') return [nulls];
  const filler = literal(FILLERS[type.kind] ?? 0, typeName(type));
  return [nulls, [call('coalesce', a, filler), call('coalesce', b, filler)]];
}

/** Each key comes once, before the other columns. */
async function joinUsing(
  left: Relation,
  right: Relation,
  how: JoinKind,
  keys: readonly Name[],
  catalog: Catalog,
): Promise<Relation> {
  const pairs = keys.map((key) => [
    requireBinding(left.bindings, [key], ' on the left of the join'),
    requireBinding(right.bindings, [key], ' on the right of the join'),
  ]);
  const operands = pairs.map((pair) => pair.map((binding) => named(qualified(binding), column(binding.column))));
  const joined = await joinOn(
    left,
    right,
    how,
    operands.map((pair) => call('eq', ...pair)),
    catalog,
  );

  const kept = columnsOf(joined.bindings);
  const names = new ColumnNames(kept);
  const merged = pairs.map(([ours, theirs]): Binding => {
    const { name, column } = how === 'right' ? theirs : ours;
    return { name, column: how === 'full' ? names.fresh(name) : column };
  });
  const either = merged.map((binding, i) => named(binding.column, call('coalesce', ...operands[i])));
  const sides = joined.bindings.map((binding) =>
    pairs.flat().includes(binding) ? { ...binding, qualifiedOnly: true } : binding,
  );
  return { plan: how === 'full' ? extend(joined.plan, kept, either) : joined.plan, bindings: [...merged, ...sides] };
}
