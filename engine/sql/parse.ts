// The library gets one token on each line, so the line of any span or error that it reports is a token's index.

import { init, Parser, SparkDialect } from '@guanmingchiu/sqlparser-ts';
import { messageOf, type RowcallError, type TextPosition } from '../../workers/core/errors.js';
import { bracketRows } from './bracket-rows.js';
import { rewriteDateSyntax } from './dates.js';
import { sqlError, unsupported } from './errors.js';
import { checkLength, checkNesting, MAX_NESTING, tooDeep } from './limits.js';
import { moveNullTreatments, normalise } from './normalise.js';
import { firstToken, open, strayField } from './read-syntax.js';
import type { Query, SelectItem, Tagged } from './syntax.js';
import { trimsAsCalls } from './text.js';
import { after, keywordOf, type Token, tokenize } from './tokens.js';

/** The library counts two levels for a subquery. Once V8 has optimised it, about 115 can fill Node's stack. */
const RECURSION_LIMIT = 2 * MAX_NESTING + 6;

export const loadParser: () => Promise<void> = init;

export function parseQuery(text: string): Query {
  checkLength(text);
  const tokens = tokenize(text);
  while (keywordOf(tokens.at(-1)) === ';') tokens.pop();
  const first = keywordOf(tokens[0]);
  if (/^(ALTER|CACHE|CREATE|DELETE|DESCRIBE|DROP|EXPLAIN|INSERT|MERGE|SET|SHOW|TRUNCATE|UPDATE|USE)$/.test(first))
    throw unsupported(first, tokens[0], 'Only queries run here.');
  if (!['SELECT', 'WITH', 'VALUES', '('].includes(first))
    throw expected('SELECT, WITH or VALUES', tokens[0], { line: 1, position: 1 });
  return parseTokens(tokens);
}

/** Reads one expression, with its alias if it has one. */
export function parseExpression(text: string): SelectItem {
  checkLength(text);
  const [item, extra] = parseItems(tokenize(text));
  if (extra !== undefined)
    throw sqlError('SQL_SYNTAX', 'Expected one expression, but found a list.', firstToken(extra));
  return item;
}

/** Reads what could follow SELECT, and no clause after it. */
export function parseItems(tokens: readonly Token[]): readonly SelectItem[] {
  const lead: Token = { kind: 'word', text: 'SELECT', value: 'SELECT', line: 1, position: 1 };
  if (tokens.length === 0) throw expected('an expression', undefined, lead);
  const query = parseTokens([lead, ...tokens]);
  const { tag, body } = open(query.body);
  if (tag === 'Select' && !strayField(query, ['body']) && !strayField(body, ['projection', 'flavor']))
    return body.projection;
  throw sqlError('SQL_SYNTAX', 'Expected an expression alone, without the clauses of a query.', tokens[0]);
}

function parseTokens(written: readonly Token[]): Query {
  const semicolon = written.find((token) => keywordOf(token) === ';');
  if (semicolon) throw unsupported('More than one statement', semicolon, 'Run one query at a time.');
  checkNesting(written);
  const tokens = trimsAsCalls(moveNullTreatments(bracketRows(rewriteDateSyntax(written))));
  const parser = new Parser(new SparkDialect()).withRecursionLimit(RECURSION_LIMIT);
  let statements: unknown[];
  try {
    statements = parser.parse(normalise(tokens).join('\n'));
  } catch (thrown) {
    throw syntaxError(messageOf(thrown), tokens);
  }
  const { tag, body } = open(attachTokens(statements[0], tokens) as Tagged<{ Query: Query }>);
  if (tag !== 'Query') throw unsupported(String(tag).toUpperCase(), tokens[0], 'Only queries run here.');
  return body;
}

/** Puts `at`, the token, in the place of each span, and gives each name its text. */
function attachTokens(tree: unknown, tokens: readonly Token[]): unknown {
  const nodes = [tree as Record<string, unknown>];
  for (const node of nodes) {
    const { span } = node as { span?: { start: { line: number } } };
    if (span) delete node.span;
    for (const child of Object.values(node)) if (typeof child === 'object' && child) nodes.push(child as typeof node);
    const at = span && tokens[span.start.line - 1];
    if (at === undefined) continue;
    node.at = at;
    if (!('quote_style' in node)) continue;
    if (at.kind !== 'word' && at.kind !== 'quoted') throw expected('a name', at, at);
    node.value = at.value;
  }
  return tree;
}

function syntaxError(message: string, tokens: readonly Token[]): RowcallError {
  const token = tokens[Number(/at Line: (\d+), Column: \d+$/.exec(message)?.[1]) - 1];
  if (/recursion limit|call stack/.test(message)) return tooDeep(token);
  const last = tokens[tokens.length - 1];
  const wanted = /Expected:? (.+?),? found/.exec(message)?.[1];
  if (wanted !== undefined) return expected(wanted, token, after(last, last.text));
  const problem = token ? `Unexpected ${shown(token)}.` : `${message.replace(/^sql parser error: /, '')}.`;
  return sqlError('SQL_SYNTAX', problem, token ?? tokens[0]);
}

function expected(wanted: string, found: Token | undefined, end: TextPosition): RowcallError {
  return sqlError(
    'SQL_SYNTAX',
    `Expected ${wanted}, but ${found ? `found ${shown(found)}` : 'the text ends'}.`,
    found ?? end,
  );
}

function shown({ text }: Token): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 37)}...` : text);
}
