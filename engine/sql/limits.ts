// The parser recurses in WebAssembly, and an overflow of the stack there leaks memory that it never gets back. So the
// limits are checked on the tokens, before it runs. docs/sql.md states them.
import { RowcallError, type TextPosition } from '../../workers/core/errors.js';
import { expandedSize } from '../../workers/core/graph.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { childrenOf } from '../plan/expression-walks.js';
import { sqlError } from './errors.js';
import { keywordOf, type Token } from './tokens.js';

const MAX_CHARACTERS = 250_000;
export const MAX_NESTING = 30;
/** `a + b + c` is a tree as deep as it is long. */
export const MAX_CHAIN = 400;
/** `SELECT *, *` doubles them. */
export const MAX_COLUMNS = 20_000;
const MAX_TERMS = 250_000;

const OPENERS = new Set(['(', '[', 'CASE']);
const PREFIXES = new Set(['NOT', '!', '-', '+', '~']);
const SEPARATORS = new Set([',', 'WHEN', 'THEN', 'ELSE', 'WHERE', 'HAVING', 'QUALIFY']);
const TABLE_OPERATORS = new Set(['UNION', 'INTERSECT', 'EXCEPT', 'MINUS', 'JOIN']);
const LOGICAL_OPERATORS = new Set(['AND', 'OR']);

/** After these a word is no separator and no operator, for even `when` can name a column. */
const BEFORE_OPERAND = /^([^\w)\]]+|AND|OR|XOR|DIV|[IR]?LIKE|REGEXP|ESCAPE|COLLATE|ZONE|FROM)$/;

export function checkLength(text: string): void {
  if (text.length <= MAX_CHARACTERS) return;
  throw new RowcallError(
    'INVALID_ARGUMENT',
    `The SQL has ${text.length} characters, and the limit is ${MAX_CHARACTERS}. Pass long lists of values as tables.`,
  );
}

/** What stands between one pair of brackets. Its counts bound the height of its tree from above. */
class Level {
  private tables = 0;
  private logical = 0;
  /** The tokens since the last AND or OR, any of which may be an operator, and the tallest brackets among them. */
  private run = 0;
  private inner = 0;
  private tallestRun = 0;
  private tallestItem = 0;

  constructor(readonly opener: string) {}

  get height(): number {
    return this.tables + this.tallestItem;
  }

  add(keyword: string): void {
    if (TABLE_OPERATORS.has(keyword)) this.tables++;
    if (TABLE_OPERATORS.has(keyword) || SEPARATORS.has(keyword))
      this.logical = this.run = this.inner = this.tallestRun = 0;
    else if (LOGICAL_OPERATORS.has(keyword)) [this.logical, this.run, this.inner] = [this.logical + 1, 0, 0];
    // The library reads a shift or a `||` as two operators.
    else if (keyword !== '') this.run += /^(<<|>>|\|\|)/.test(keyword) ? 2 : 1;
    this.enclose(0);
  }

  enclose(height: number): void {
    this.inner = Math.max(this.inner, height);
    this.tallestRun = Math.max(this.tallestRun, this.run + this.inner);
    this.tallestItem = Math.max(this.tallestItem, this.logical + this.tallestRun);
  }
}

export function checkNesting(tokens: readonly Token[]): void {
  const levels = [new Level('')];
  let prefixes = 0;
  for (const [i, token] of tokens.entries()) {
    const keyword = keywordOf(token);
    const level = levels[levels.length - 1];
    const closes = level.opener === 'CASE' ? keyword === 'END' : levels.length > 1 && /^[)\]]$/.test(keyword);
    if (closes) levels.pop();
    const outer = levels[levels.length - 1];
    if (closes) outer.enclose(level.height);
    else outer.add(token.kind === 'word' && BEFORE_OPERAND.test(keywordOf(tokens[i - 1])) ? '' : keyword);
    if (OPENERS.has(keyword)) levels.push(new Level(keyword));
    prefixes = PREFIXES.has(keyword) ? prefixes + 1 : 0;

    if (levels.length - 1 + prefixes > MAX_NESTING) throw tooDeep(token);
    if (outer.height > MAX_CHAIN) {
      const message = `More than ${MAX_CHAIN} operators follow one another. Use IN for a list, or group them in brackets.`;
      throw sqlError('INVALID_ARGUMENT', message, token);
    }
  }
}

export function tooDeep(at: TextPosition | undefined): RowcallError {
  return sqlError('INVALID_ARGUMENT', `The SQL nests more than ${MAX_NESTING} deep. Name its parts with WITH.`, at);
}

/** `what` is a plural. */
export function checkCount(count: number, most: number, what: string, at: TextPosition | undefined): void {
  if (count > most) throw sqlError('INVALID_ARGUMENT', `This SELECT has more than ${most} ${what}. Split it up.`, at);
}

const sizes = new WeakMap<ExpressionNode, number>();

/** BETWEEN, `nullif` and the like use an operand twice, so nesting them doubles the work at each level. */
export function checkSize(node: ExpressionNode, at: () => TextPosition | undefined): ExpressionNode {
  if (expandedSize(node, childrenOf, sizes) <= MAX_TERMS) return node;
  const message = `This expression expands to more than ${MAX_TERMS} terms. Compute its inner parts in a subquery.`;
  throw sqlError('INVALID_ARGUMENT', message, at());
}
