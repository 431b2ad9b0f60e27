import { allNodes, argsOf, columnAt, type Expression, type IdScheme } from './expression.js';
import { countUses, fold } from './graph.js';

/**
 * Columns made row by row from an input's. Computed columns are numbered on from the input's own, layer after layer,
 * and each may read the layers before its own. With an input of two columns, `withColumn('c', a + b)` and then
 * `withColumn('a', c * 2)` are the layers `[[#0 + #1], [#2 * 2]]` and the columns `[3, 1, 2]`.
 */
export interface Projection {
  /** How many columns the input has. */
  readonly width: number;
  readonly layers: ReadonlyArray<readonly Expression[]>;
  /** The columns that it gives, from among the input's and the computed ones. */
  readonly columns: readonly number[];
}

/** Gives a column for each expression, from an input of `width` columns. */
export function selecting(width: number, expressions: readonly Expression[]): Projection {
  const computed: Expression[] = [];
  const columns = expressions.map((each) => (each.kind === 'column' ? each.index : width + computed.push(each) - 1));
  return { width, layers: computed.length > 0 ? [computed] : [], columns };
}

/** Gives the `width` columns of the input, and then one for each expression. */
export function appending(width: number, expressions: readonly Expression[]): Projection {
  return {
    width,
    layers: [expressions],
    columns: Array.from({ length: width + expressions.length }, (_, index) => index),
  };
}

export function idsIn({ layers }: Projection): IdScheme[] {
  return allNodes(layers.flat()).flatMap((node) => (node.kind === 'id' ? [node.id] : []));
}

/**
 * A projection as a task receives it. `nodes` lists every part of every expression after its arguments, and comes
 * first, so that structured cloning never has to recurse into a deep expression.
 */
export interface Program extends Omit<Projection, 'layers'> {
  readonly nodes: readonly Expression[];
  readonly computed: readonly Expression[];
}

/** A part that is used twice becomes a computed column, which is made once. User code is called at each use. */
export function programOf({ width, layers, columns }: Projection): Program {
  const roots = layers.flat();
  const uses = countUses(roots, argsOf);
  const shared: Expression[] = [];
  const callsUserCode = new Set<Expression>();
  const rebuild = (node: Expression, args: Expression[]): Expression => {
    if (node.kind === 'udf' || node.args.some((arg) => callsUserCode.has(arg))) callsUserCode.add(node);
    if (uses.get(node) === 1 || args.length === 0 || callsUserCode.has(node)) return { ...node, args };
    return columnAt(width + roots.length + shared.push({ ...node, args }) - 1, node);
  };
  const known = new Map<Expression, Expression>();
  const computed = roots.map((root) => fold(root, argsOf, rebuild, known)).concat(shared);
  return { nodes: allNodes(computed), width, computed, columns };
}
