import { arityOf, type Entry } from '../../workers/functions/definition/entry.js';
import type { WindowFunction } from '../../workers/functions/definition/window-entry.js';
import { definitionOf, type FunctionName, functionNames, isWindowFunction } from '../../workers/functions/registry.js';
import type { CallNode, ExpressionNode } from '../plan/expression-nodes.js';
import { notationOf } from '../plan/notation.js';
import { sqlError, unsupported } from './errors.js';
import { lowerExpression, lowerInteger, lowerRowWise, requireRowWise, type Scope } from './expressions.js';
import { call, expand, literal, named } from './nodes.js';
import { expect, only, open, simpleName } from './read-syntax.js';
import { unknownFunction } from './spark-functions.js';
import type { Argument, Call, Expr } from './syntax.js';
import type { Token } from './tokens.js';
import { lowerWindow } from './windows.js';

type Arity = readonly [least: number, most: number];

/** In Spark, each of these types is also a function that casts to it. */
const CASTS = 'boolean tinyint smallint int bigint float double decimal string binary date timestamp'.split(' ');

const BY_SQL_NAME = new Map(functionNames().flatMap((name) => definitionOf(name).sql.map((sql) => [sql, name])));

export function lowerCall(syntax: Call, scope: Scope): ExpressionNode {
  const { value, at } = simpleName(syntax.name);
  const called = value.toLowerCase();
  const name = BY_SQL_NAME.get(called);
  const lowered = (arity: Arity): ExpressionNode[] => {
    const { args } = only(expect(only(syntax, ['name', 'args']).args, 'List', syntax), ['args']);
    return argumentsOf(args, arity, at).map((arg) => lowerExpression(arg, scope));
  };
  if (CASTS.includes(called)) return { kind: 'cast', input: lowered([1, 1])[0], type: called };
  if (name === undefined)
    throw unknownFunction(called, [...BY_SQL_NAME.keys(), ...CASTS, ...(scope.functions?.keys() ?? [])], at);
  const entry = definitionOf(name);
  if (isWindowFunction(entry)) return lowerOverRows(name, called, syntax, scope, at);
  const args = lowered(sqlArityOf(entry));
  const node: ExpressionNode = entry.kind === 'shorthand' ? expand(entry, args) : { kind: 'call', name, args };
  if (entry.kind !== 'shorthand' && called === entry.sql[0]) return node;
  // Spark names a column after the name that its function was called by.
  return named(entry.notation?.(args.map(notationOf), {}) ?? `${called}(${args.map(notationOf).join(', ')})`, node);
}

/** The function's name, if an expression is a call of a generator. */
export function generatorCalled(syntax: Expr): Token | undefined {
  const { tag, body } = open(syntax);
  if (tag !== 'Function') return undefined;
  const { value, at } = simpleName(body.name);
  const name = BY_SQL_NAME.get(value.toLowerCase());
  return name && definitionOf(name).kind === 'generator' ? at : undefined;
}

/** In SQL the constants stand among the arguments. */
function sqlArityOf({ sqlArity, parameters }: Entry): Arity {
  const [least, most] = arityOf(parameters);
  const constants = parameters.filter(({ kind }) => kind === 'n' || kind === 'ignoreNulls');
  return sqlArity ?? [least, most + constants.length];
}

/** The arguments of the function that `at` names. */
export function argumentsOf(args: readonly Argument[], [least, most]: Arity, at: Token): Expr[] {
  if (args.length >= least && args.length <= most)
    return args.map((arg) => expect(expect(arg, 'Unnamed'), 'Expr', { at }));
  const count = least === most ? least : most === Infinity ? `${least} or more` : `${least} to ${most}`;
  const message = `${at.text}() takes ${count} ${count === 1 ? 'argument' : 'arguments'}, not ${args.length}.`;
  throw sqlError('INVALID_ARGUMENT', message, at);
}

/** A window function or an aggregate. */
function lowerOverRows(name: FunctionName, called: string, syntax: Call, scope: Scope, at: Token): ExpressionNode {
  const { over, filter, null_treatment } = only(syntax, ['name', 'args', 'over', 'filter', 'null_treatment']);
  const list = only(expect(syntax.args, 'List', syntax), ['args', 'duplicate_treatment']);
  const distinct = list.duplicate_treatment === 'Distinct';
  const inner: Scope = over ? scope : { ...scope, column: (path) => scope.column(path, true) };
  const given = lowerArguments(name, called, list.args, distinct, inner, at);
  const entry = definitionOf<WindowFunction>(name);

  const ignoreNulls = given.ignoreNulls || null_treatment === 'IgnoreNulls';
  checkModifiers({ ...given, ignoreNulls }, syntax, distinct, at);

  const node: CallNode = { ...given, ignoreNulls, over: over && lowerWindow(over, entry, scope) };
  const condition = filter && lowerRowWise(filter, inner, 'FILTER');
  const args = condition ? onlyWhere(condition, node) : node.args;

  const head = notationOf({ ...node, over: undefined });
  const shown =
    entry.kind === 'aggregate'
      ? head.replace(
          /^\w+\(/,
          `${null_treatment || entry.listsValues ? entry.sql[0] : called}(${distinct ? 'DISTINCT ' : ''}`,
        )
      : head;
  const text =
    shown + (condition ? ` FILTER (WHERE ${notationOf(condition)})` : '') + notationOf(node).slice(head.length);
  return named(text, { ...node, args, ...(distinct && { distinct }) });
}

/** FILTER leaves a row out by making its values null. */
function onlyWhere(condition: ExpressionNode, { name, args }: CallNode): ExpressionNode[] {
  const { parameters } = definitionOf(name);
  if (args.length === 0) return [call('when', condition, literal(1))];
  return args.map((arg, i) => (parameters[i]?.kind === 'column' ? call('when', condition, arg) : arg));
}

function checkModifiers({ name, args, ignoreNulls }: CallNode, syntax: Call, distinct: boolean, at: Token): void {
  const { over, filter } = syntax;
  const callee = `${at.text}()`;
  const { kind, parameters } = definitionOf(name);
  const seesNulls = parameters.some((parameter) => parameter.kind === 'ignoreNulls');
  if (!over && kind !== 'aggregate')
    throw sqlError('INVALID_WINDOW', `${callee} needs a window. Add OVER (ORDER BY ...), or OVER ().`, at);
  if (!over) for (const arg of args) requireRowWise(arg, syntax, `The argument of ${callee}`);
  if (ignoreNulls && !seesNulls) throw unsupported(`IGNORE NULLS on ${callee}`, at);
  if (distinct && over) throw unsupported('DISTINCT in a window function', at);
  // FILTER and DISTINCT leave a row out by making its value null.
  const skipsNulls = kind === 'aggregate' && (ignoreNulls || !seesNulls);
  if ((filter || distinct) && !skipsNulls) throw unsupported(`${filter ? 'FILTER' : 'DISTINCT'} on ${callee}`, at);
  if (distinct && parameters[1]?.kind === 'column') throw unsupported(`DISTINCT on ${callee}`, at);
}

function lowerArguments(
  name: FunctionName,
  called: string,
  list: readonly Argument[],
  distinct: boolean,
  scope: Scope,
  at: Token,
): CallNode {
  const entry = definitionOf(name);
  const { parameters } = entry;
  if (name === 'count' && distinct)
    return { kind: 'call', name, args: argumentsOf(list, [1, Infinity], at).map((arg) => lowerExpression(arg, scope)) };
  const isStar = list.length === 1 && open(expect(list[0], 'Unnamed')).tag === 'Wildcard';
  if (isStar && parameters.some((parameter) => 'star' in parameter)) return { kind: 'call', name, args: [] };

  const args: ExpressionNode[] = [];
  let n = parameters.some(({ kind }) => kind === 'n') ? 1 : undefined;
  let ignoreNulls = false;
  for (const [i, arg] of argumentsOf(list, sqlArityOf(entry), at).entries()) {
    const { kind } = parameters[Math.min(i, parameters.length - 1)];
    if (kind !== 'n' && kind !== 'ignoreNulls') args.push(lowerExpression(arg, scope));
    else if (kind === 'n') n = Number(lowerInteger(arg, scope, `Argument ${i + 1} of ${called}()`));
    else {
      const flag = lowerExpression(arg, scope);
      if (flag.kind !== 'literal' || typeof flag.value !== 'boolean')
        throw sqlError('INVALID_ARGUMENT', `Argument ${i + 1} of ${called}() must be TRUE or FALSE.`, at);
      ignoreNulls = flag.value;
    }
  }
  if (n !== undefined && n !== (n | 0)) throw sqlError('OVERFLOW', `The count in ${called}() does not fit int32.`, at);
  return { kind: 'call', name, args, n, ignoreNulls };
}
