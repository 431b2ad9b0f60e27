// Walks over plans and expressions. Both may be thousands of nodes deep, and may use one node many times over, so
// these walks keep their own stack and visit each node once.

type ChildrenOf<Node> = (node: Node) => readonly Node[];

/** The results of a `fold` so far. One that declines to keep a result has that node visited at each use. */
export interface Results<Node, Result> {
  get(node: Node): Result | undefined;
  set(node: Node, result: Result): void;
}

/** Computes a result for `root` from those of its children, and so on down, from left to right. */
export function fold<Node, Result extends NonNullable<unknown>>(
  root: Node,
  childrenOf: ChildrenOf<Node>,
  combine: (node: Node, children: Result[]) => Result,
  known: Results<Node, Result> = new Map(),
): Result {
  const top = { node: root, children: [root] as readonly Node[], results: [] as Result[] };
  const path = [top];
  while (top.results.length === 0) {
    const { node, children, results } = path[path.length - 1];
    if (results.length === children.length) {
      const result = combine(node, results);
      known.set(node, result);
      path.pop();
      path[path.length - 1].results.push(result);
      continue;
    }
    const child = children[results.length];
    const result = known.get(child);
    if (result === undefined) path.push({ node: child, children: childrenOf(child), results: [] });
    else results.push(result);
  }
  return top.results[0];
}

/** `roots` and every node under them, each once and after its children. */
export function childrenFirst<Node>(roots: readonly Node[], childrenOf: ChildrenOf<Node>): Node[] {
  const visited = new Map<Node, true>();
  for (const root of roots) fold(root, childrenOf, () => true as const, visited);
  return [...visited.keys()];
}

/** How often each node is used, as a root or as a child. The nodes come level by level, from the roots down. */
export function countUses<Node>(roots: readonly Node[], childrenOf: ChildrenOf<Node>): Map<Node, number> {
  const uses = new Map<Node, number>();
  const use = (node: Node): void => void uses.set(node, (uses.get(node) ?? 0) + 1);
  roots.forEach(use);
  for (const node of uses.keys()) childrenOf(node).forEach(use);
  return uses;
}

/** How many nodes `root` would have if every use of a shared node were a copy of it. */
export function expandedSize<Node>(root: Node, childrenOf: ChildrenOf<Node>, known?: Results<Node, number>): number {
  return fold<Node, number>(root, childrenOf, (_, sizes) => sizes.reduce((sum, size) => sum + size, 1), known);
}
