// A name such as `user.id`, `tags[0]` or `prices['tea']` stands for a part of a column, unless a column has that very name.
import type { ExpressionNode } from './expression-nodes.js';

const NAME = /`(?:[^`]|``)*`|[^.[`]+/.source;
const PART = `\\.(${NAME})|\\[(-?\\d+)\\]|\\['([^']*)'\\]`;

export interface Path {
  readonly column: string;
  /** Each is a field's name, or an index or a key in brackets. */
  readonly parts: ReadonlyArray<{ readonly key: string | number; readonly isField: boolean }>;
}

/** Nothing if `text` is not a path. A name in backticks may hold dots and brackets. */
export function parsePath(text: string): Path | undefined {
  const [, head, rest] = new RegExp(`^(${NAME})((?:${PART})+)$`).exec(text) ?? [];
  if (head === undefined) return undefined;
  const parts = [...rest.matchAll(new RegExp(PART, 'g'))].map(([, field, index, key]) =>
    field === undefined ? { key: key ?? Number(index), isField: false } : { key: unquoted(field), isField: true },
  );
  return { column: unquoted(head), parts };
}

/** The path of a column's field, of a field of that, and so on. */
export function writePath(names: readonly string[]): string {
  return names.map((name) => (/^[^.[`]+$/.test(name) ? name : `\`${name.replaceAll('`', '``')}\``)).join('.');
}

export function pathNode({ column, parts }: Path): ExpressionNode {
  return parts.reduce<ExpressionNode>(
    (whole, { key, isField }) => ({
      kind: 'call',
      name: isField ? 'getField' : 'getItem',
      args: [whole, { kind: 'literal', value: key }],
    }),
    { kind: 'column', name: column },
  );
}

/** As in Spark, a path that ends in a field gives its column the name of that field. */
export function nameOfPath(text: string): string {
  const last = parsePath(text)?.parts.at(-1);
  return last?.isField ? String(last.key) : text;
}

function unquoted(name: string): string {
  return name.startsWith('`') ? name.slice(1, -1).replaceAll('``', '`') : name;
}
