// Fields and items of nested values, and structs.
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { generatorIn } from '../plan/expression-walks.js';
import { describe, notationOf } from '../plan/notation.js';
import { lowerExpression, type Scope } from './expressions.js';
import { call, literal, named } from './nodes.js';
import { expect, only, open } from './read-syntax.js';
import type { Access, Expr, Name } from './syntax.js';

/** `a.b[0].c`. The names before the first bracket are for the scope to read, since the first may be a table's. */
export function lowerAccess(root: Expr, chain: readonly Access[], scope: Scope): ExpressionNode {
  const steps = chain.map((step) => open(step));
  const head = open(root);
  const path: Name[] = head.tag === 'Identifier' ? [head.body] : [];
  while (path.length > 0 && steps[0]?.tag === 'Dot') path.push(expect(steps.shift()?.body as Expr, 'Identifier'));
  return steps.reduce(
    (whole, { tag, body }) =>
      tag === 'Dot'
        ? call('getField', whole, literal(expect(body, 'Identifier').value))
        : call('getItem', whole, lowerExpression(expect(body, 'Index').index, scope)),
    path.length > 0 ? scope.column(path) : lowerExpression(root, scope),
  );
}

/** Every lowered part may have an alias, so here the syntax decides which of them name their fields. */
export function lowerStruct(syntax: { readonly values: readonly Expr[] }, scope: Scope): ExpressionNode {
  const fields = only(syntax, ['values']).values.map((value, i) => {
    const { tag, body } = open(value);
    const node = lowerExpression(tag === 'Named' ? body.expr : value, scope);
    if (tag === 'Named')
      return { node: named(body.name.value, node), text: `${notationOf(node)} AS ${body.name.value}` };
    return { node: named(lastName(value) ?? `col${i + 1}`, node), text: notationOf(node) };
  });
  return named(
    `struct(${fields.map(({ text }) => text).join(', ')})`,
    call('struct', ...fields.map(({ node }) => node)),
  );
}

/** What Spark calls an output that has no alias. A field goes by its own name, and not by its whole path. */
export function outputName(syntax: Expr, node: ExpressionNode): string {
  return generatorIn(node) ? 'col' : (lastName(syntax) ?? describe(node));
}

function lastName(syntax: Expr): string | undefined {
  const { tag, body } = open(syntax);
  return tag === 'Identifier' ? body.value : tag === 'CompoundIdentifier' ? body[body.length - 1].value : undefined;
}
