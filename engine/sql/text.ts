// The text functions that have a syntax of their own.
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { sqlError } from './errors.js';
import { call, literal } from './nodes.js';
import { firstToken, only, open, simpleName } from './read-syntax.js';
import type { Expr, TextForms, Variant } from './syntax.js';
import { keywordOf, type Token } from './tokens.js';

type Lower = (syntax: Expr) => ExpressionNode;

export function lowerTextForm({ tag, body }: Variant<TextForms>, lower: Lower): ExpressionNode {
  const negate = (negated: boolean, node: ExpressionNode): ExpressionNode => (negated ? call('not', node) : node);
  switch (tag) {
    case 'Like':
    case 'ILike': {
      const { expr, pattern, escape_char, negated } = only(body, ['expr', 'pattern', 'escape_char', 'negated']);
      const escapes = escape_char ? [lowerEscape(escape_char, lower)] : [];
      return negate(negated, call(tag === 'Like' ? 'like' : 'ilike', lower(expr), lower(pattern), ...escapes));
    }
    case 'RLike':
      return negate(body.negated, call('rlike', lower(body.expr), lower(body.pattern)));
    case 'Substring': {
      const { expr, substring_from: from, substring_for: span, shorthand } = body;
      if (from === undefined) throw sqlError('INVALID_ARGUMENT', 'substring() needs a position.', firstToken(expr));
      return call(shorthand ? 'substr' : 'substring', ...[expr, from, ...(span ? [span] : [])].map(lower));
    }
    case 'Position':
      return call('locate', lower(body.expr), lower(body.in));
    case 'Collate':
      return call('collate', lower(body.expr), literal(simpleName(body.collation).value));
  }
}

function lowerEscape(syntax: Expr, lower: Lower): ExpressionNode {
  const node = lower(syntax);
  if (node.kind === 'literal' && typeof node.value === 'string' && [...node.value].length === 1) return node;
  throw sqlError('SQL_SYNTAX', 'ESCAPE takes a string of one character.', firstToken(syntax));
}

/**
 * In Spark `||` binds as `+` does, and in the library as `*` does. So the library is given `a + ? + b`: see normalise.ts.
 * If the left side of a sum ends in that placeholder, this gives what comes before it.
 */
export function beforeConcatenation(left: Expr): Expr | undefined {
  const { tag, body } = open(left);
  if (tag !== 'BinaryOp') return undefined;
  const mark = open(body.right);
  return mark.tag === 'Value' && keywordOf(mark.body.at) === '||' ? body.left : undefined;
}

const TRIMS: Readonly<Record<string, string>> = { BOTH: 'trim', LEADING: 'ltrim', TRAILING: 'rtrim' };

/** The library lacks some forms of TRIM, so each becomes a plain call: `TRIM(LEADING a FROM b)` is `ltrim(a, b)`. */
export function trimsAsCalls(written: readonly Token[]): Token[] {
  const tokens: Token[] = [];
  // For each open bracket, its place among the tokens if it belongs to a TRIM.
  const brackets: Array<number | undefined> = [];
  for (const token of written) {
    const [word, previous, bracket] = [keywordOf(token), keywordOf(tokens.at(-1)), brackets.at(-1)];
    if (word === '(') brackets.push(previous === 'TRIM' ? tokens.length : undefined);
    if (word === ')') brackets.pop();
    if (word === '(' && previous === 'TRIM') tokens.push({ ...(tokens.pop() as Token), kind: 'quoted' });
    if (word !== 'FROM' || bracket === undefined || previous === 'DISTINCT') {
      tokens.push(token);
      continue;
    }
    const name = TRIMS[keywordOf(tokens[bracket + 1])];
    if (name !== undefined) tokens.splice(bracket - 1, 3, { ...tokens[bracket - 1], value: name }, tokens[bracket]);
    if (tokens.length > bracket + 1) tokens.push({ ...token, kind: 'symbol', text: ',' });
  }
  return tokens;
}
