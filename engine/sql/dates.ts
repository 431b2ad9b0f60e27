// SQL's own syntax for dates. The library reads it by other rules than Spark's, so it is rewritten as tokens first.
import { type Interval, intervalUnit, parseInterval } from '../../workers/core/intervals.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { notationOf } from '../plan/notation.js';
import { locating, sqlError } from './errors.js';
import { call, literal } from './nodes.js';
import { keywordOf, type Token } from './tokens.js';

const DIFFERENCES = ['TIMESTAMPDIFF', 'TIMEDIFF', 'DATEDIFF', 'DATE_DIFF'];

/**
 * An interval becomes one token, and the bare unit of EXTRACT or TIMESTAMPDIFF a string in a plain call. A word is made
 * a quoted name where it must mean nothing special to the library.
 */
export function rewriteDateSyntax(written: readonly Token[]): Token[] {
  const tokens: Token[] = [];
  for (let i = 0; i < written.length; i++) {
    const token = written[i];
    const word = keywordOf(token);
    const parts = word === 'INTERVAL' ? intervalParts(written, i + 1) : [];
    const [bracket, unit, next] = [written[i + 1], written[i + 2], written[i + 3]];
    const hasUnit = keywordOf(bracket) === '(' && (unit?.kind === 'word' || unit?.kind === 'string');
    const isExtract = hasUnit && word === 'EXTRACT' && ['FROM', ','].includes(keywordOf(next));
    const isDifference =
      hasUnit && DIFFERENCES.includes(word) && keywordOf(next) === ',' && hasThirdArgument(written, i + 4);

    if (parts.length > 0) {
      tokens.push({ ...token, kind: 'interval', text: [token, ...parts].map(({ text }) => text).join(' '), parts });
      i += parts.length;
    } else if (isExtract || isDifference) {
      const name: Token = { ...token, kind: 'quoted', value: isExtract ? 'extract' : 'timestampdiff' };
      tokens.push(name, bracket, { ...unit, kind: 'string' }, { ...next, kind: 'symbol', text: ',', value: ',' });
      i += 3;
    } else tokens.push(word === 'INTERVAL' ? { ...token, kind: 'quoted' } : token);
  }
  return tokens;
}

/** Whether a comma follows the argument that starts at `start`. */
function hasThirdArgument(tokens: readonly Token[], start: number): boolean {
  for (let i = start, depth = 0; i < tokens.length && depth >= 0; i++) {
    const word = keywordOf(tokens[i]);
    if (word === ',' && depth === 0) return true;
    depth += Number(word === '(') - Number(word === ')');
  }
  return false;
}

/** The tokens from `start` on that spell an interval. There are none if INTERVAL was the name of a column. */
function intervalParts(tokens: readonly Token[], start: number): Token[] {
  const isUnit = (i: number): boolean => intervalUnit(keywordOf(tokens[i])) !== undefined;
  const isText = (i: number): boolean => ['string', 'parameter'].includes(tokens[i]?.kind);
  // In INTERVAL '7 days' DAY, the last word is an alias.
  if (tokens[start]?.kind === 'string' && /\s[a-z]/i.test(tokens[start].value)) return [tokens[start]];
  let end = start;
  for (;;) {
    const count = ['+', '-'].includes(keywordOf(tokens[end])) ? end + 1 : end;
    if (!(isText(count) || tokens[count]?.kind === 'number') || !isUnit(count + 1)) break;
    end = count + 2;
  }
  if (end === start) return isText(start) ? [tokens[start]] : [];
  return tokens.slice(start, keywordOf(tokens[end]) === 'TO' && isUnit(end + 1) ? end + 2 : end);
}

/** `lower` gives the value of a string or a parameter in the interval. */
export function lowerInterval(token: Token, lower: (part: Token) => ExpressionNode): ExpressionNode {
  const parts = token.parts as readonly Token[];
  const words = parts.map((part) => {
    if (part.kind !== 'string' && part.kind !== 'parameter') return part.text;
    const node = lower(part);
    // A number's notation may have an exponent.
    const text = node.kind === 'literal' && typeof node.value === 'number' ? String(node.value) : notationOf(node);
    if (parts.length === 1) return text;
    if (text.includes("'")) throw sqlError('INVALID_ARGUMENT', `${part.text} is not a count in an interval.`, part);
    return `'${text}'`;
  });
  const text = words.join(' ');
  locating(token, () => parseInterval(text));
  return call('interval', literal(text));
}

/** The interval that a node spells, if it is one. */
export function intervalOf(node: ExpressionNode): Interval | undefined {
  const text = node.kind === 'call' && node.name === 'interval' ? node.args[0] : undefined;
  return text?.kind === 'literal' ? parseInterval(text.value as string) : undefined;
}
