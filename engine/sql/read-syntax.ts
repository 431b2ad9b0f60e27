// Takes the syntax tree apart, and refuses by name whatever we do not support.

import type { RowcallError } from '../../workers/core/errors.js';
import { unsupported } from './errors.js';
import type { Name, Path, Tagged, Type, Variant } from './syntax.js';
import type { Token } from './tokens.js';

/** What users call a variant or a field, where that is not just its tag in capitals. */
const CONSTRUCTS: Readonly<Record<string, string>> = {
  Subquery: 'A subquery in this place',
  AnyOp: 'A comparison with ANY or SOME',
  AllOp: 'A comparison with ALL',
  JsonAccess: 'A path after a colon',
  ExprWithAliases: 'A list of aliases here',
  Tuple: 'A row value in brackets',
  Named: 'A named argument',
  ExprNamed: 'A named argument',
  On: 'DISTINCT ON',
  Wildcard: 'A * in this place',
  QualifiedWildcard: 'A * in this place',
  duplicate_treatment: 'DISTINCT or ALL in this call',
  any: 'LIKE ANY',
  locks: 'FOR UPDATE',
  pipe_operators: 'The operator |>',
  sample: 'TABLESAMPLE',
  clauses: "A clause among a function's arguments",
};

export function open<Bodies>(node: Tagged<Bodies>): Variant<Bodies> {
  const [tag, body] = typeof node === 'string' ? [node] : Object.entries(node)[0];
  return { tag, body } as Variant<Bodies>;
}

/** The error for a variant that we do not lower. `near` gives the place if the variant holds no token. */
export function refuse(node: unknown, near?: unknown): RowcallError {
  return unsupported(constructOf(open(node as Type).tag), firstToken([node, near]));
}

/** The body of a node of which we lower a single variant. */
export function expect<Bodies, Tag extends keyof Bodies>(
  node: Tagged<Bodies>,
  wanted: Tag,
  near?: unknown,
): Bodies[Tag] {
  const { tag, body } = open(node);
  if (tag !== wanted) throw refuse(node, near);
  return body as Bodies[Tag];
}

/** Refuses a node that uses any field but those that its caller lowers. */
export function only<Node extends object>(node: Node, known: readonly string[]): Node {
  const stray = strayField(node, known);
  if (stray === undefined) return node;
  throw unsupported(constructOf(stray), firstToken([node[stray as keyof Node], node]));
}

export function strayField(node: object, known: readonly string[]): string | undefined {
  const isUsed = ([field, value]: [string, unknown]): boolean => !field.endsWith('_token') && !isBlank(value);
  return Object.entries(node).find((entry) => !known.includes(entry[0]) && isUsed(entry))?.[0];
}

/** How the library says that a clause is absent. An empty GROUP BY is `{ Expressions: [[], []] }`. */
export function isBlank(value: unknown): boolean {
  if (Array.isArray(value)) return value.every((item) => Array.isArray(item) && isBlank(item));
  if (typeof value === 'object' && value !== null) return 'Expressions' in value && isBlank(value.Expressions);
  return value === undefined || value === null || value === false || value === 'None';
}

/** The first token that the tree records for a node. Most keywords and brackets have none. */
export function firstToken(node: unknown): Token | undefined {
  if (typeof node !== 'object' || node === null) return undefined;
  if ('at' in node && !Array.isArray(node) && node.at) return node.at as Token;
  for (const child of Object.values(node)) {
    const token = firstToken(child);
    if (token) return token;
  }
  return undefined;
}

/** A name of one part. Tables and functions have no catalog or schema here. */
export function simpleName(path: Path): Name {
  const parts = path.map((part) => expect(part, 'Identifier'));
  if (parts.length === 1) return parts[0];
  throw unsupported(
    `The qualified name ${parts.map((part) => part.at.text).join('.')}`,
    parts[0].at,
    'Use a plain name.',
  );
}

function constructOf(tag: string): string {
  return (
    CONSTRUCTS[tag] ??
    tag
      .replace(/^opt_/, '')
      .replace(/(?<=[a-z])(?=[A-Z])|_/g, ' ')
      .toUpperCase()
  );
}
