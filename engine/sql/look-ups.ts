// The plan has no subqueries. An expression instead holds look-ups: stand-ins for a fact about those rows of another
// table whose keys match this row's. Once a SELECT's steps are built, each step gets a left join for each of its
// look-ups. The other table is first grouped by its keys, so the join neither repeats nor moves a row.
import { namesOf } from '../../workers/core/names.js';
import { typeName } from '../../workers/core/type-traits.js';
import type { CallNode, ExpressionNode } from '../plan/expression-nodes.js';
import { allExpressions, childrenOf, replaceParts } from '../plan/expression-walks.js';
import { expressionsOf, mapExpressions, type PlanNode } from '../plan/nodes.js';
import { notationOf } from '../plan/notation.js';
import { joinOn } from './joins.js';
import { call, column, identityOf, named, nullSafeEqual, unnamed } from './nodes.js';
import { type Catalog, ColumnNames, extend, type Relation } from './relation.js';

/** An expression over the other table, and whether it meets this row's key by `<=>` and not by `=`. */
export interface InnerKey {
  readonly inner: ExpressionNode;
  readonly nullSafe: boolean;
}

/** Its arguments are this row's keys, so that grouping and aliases rewrite them like those of any call. */
type LookUpNode = CallNode & { readonly lookUp: LookUp; readonly fact: number };

let made = 0;

export class LookUp {
  private readonly id = made++;
  /** Aggregates of the rows that match. */
  readonly facts: ExpressionNode[] = [];

  constructor(
    readonly rows: PlanNode,
    readonly keys: readonly InnerKey[],
  ) {}

  /** An aggregate of the rows that match `keys`. If there are keys and no row matches, it is null. */
  find(aggregate: ExpressionNode, keys: readonly ExpressionNode[]): LookUpNode {
    const known = this.facts.findIndex((fact) => identityOf(fact) === identityOf(aggregate));
    const fact = known >= 0 ? known : this.facts.push(aggregate) - 1;
    return { kind: 'call', name: 'onlyRow', args: keys, lookUp: this, fact };
  }

  /** What stands for it in the identity of an expression. */
  toJSON(): number {
    return this.id;
  }
}

function isLookUp(node: ExpressionNode): node is LookUpNode {
  return 'lookUp' in node;
}

export function holdsLookUp(nodes: readonly ExpressionNode[]): boolean {
  return allExpressions(nodes).some(isLookUp);
}

/** Turns the look-ups of every step between `source` and `last` into joins. */
export async function joinLookUps(last: PlanNode, source: PlanNode, catalog: Catalog): Promise<PlanNode> {
  if (last === source || !('input' in last)) return last;
  let input = await joinLookUps(last.input, source, catalog);
  let step: PlanNode = last;
  for (;;) {
    const pending = allExpressions(expressionsOf(step)).filter(isLookUp);
    const next = pending.find((node) => !holdsLookUp(childrenOf(node)));
    if (next === undefined) return step === last && input === last.input ? last : ({ ...step, input } as PlanNode);
    const joined = await joinLookUp(input, next, catalog);
    const isAnswered = (part: ExpressionNode): part is LookUpNode =>
      isLookUp(part) && identityOf({ ...part, fact: next.fact } as LookUpNode) === identityOf(next);
    input = joined.plan;
    step = mapExpressions(step, (root) =>
      replaceParts(root, (part) => (isAnswered(part) ? column(joined.facts[part.fact]) : undefined)),
    );
  }
}

async function joinLookUp(
  input: PlanNode,
  { args, lookUp }: LookUpNode,
  catalog: Catalog,
): Promise<{ plan: PlanNode; facts: string[] }> {
  const kept = namesOf(await catalog.schemaOf(input));
  const names = new ColumnNames(kept);
  const withColumn = (node: ExpressionNode): ExpressionNode => named(names.fresh(notationOf(node)), node);
  // A literal stays one, so that a string still takes the type of what it meets.
  const isLiteral = (key: ExpressionNode): boolean => unnamed(key).kind === 'literal';
  const outer = args.map((key) => (isLiteral(key) ? key : withColumn(key)));
  const inner = lookUp.keys.map((key) => withColumn(key.inner));
  const facts = lookUp.facts.map(withColumn);

  const computed = outer.filter((key) => !isLiteral(key));
  const left = relationOf(extend(input, kept, computed), [...kept, ...computed.map(notationOf)]);
  const use = (key: ExpressionNode): ExpressionNode => (isLiteral(key) ? key : column(notationOf(key)));
  const pairs = outer.map((key, i) => [named(notationOf(args[i]), use(key)), column(notationOf(inner[i]))]);
  const terms = pairs.map(([a, b], i) => (lookUp.keys[i].nullSafe ? nullSafeEqual(a, b) : call('eq', a, b)));

  // Two keys may differ and yet both equal this row's, as large integers do a float. So they are grouped as compared.
  const both: PlanNode = { op: 'zip', left: left.plan, right: extend(lookUp.rows, [], inner), lengths: 'equal' };
  const keys: ExpressionNode[] = [];
  for (const [i, key] of inner.entries()) {
    const probes = [terms[i], pairs[i][1], call('coalesce', ...pairs[i])].map((node, n) => named(`${n}`, node));
    const [, own, common] = (await catalog.schemaOf(extend(both, [], probes))).map(({ type }) => typeName(type));
    keys.push(own === common ? key : named(notationOf(key), { kind: 'cast', input: key, type: common }));
  }

  const groups: PlanNode = { op: 'aggregate', input: lookUp.rows, keys, values: facts };
  const right = relationOf(groups, [...keys, ...facts].map(notationOf));
  return { plan: (await joinOn(left, right, 'left', terms, catalog)).plan, facts: facts.map(notationOf) };
}

function relationOf(plan: PlanNode, columns: readonly string[]): Relation {
  return { plan, bindings: columns.map((name) => ({ name, column: name })) };
}
