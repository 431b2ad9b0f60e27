import { suggestion } from '../../workers/core/names.js';
import type { WindowFunctionName } from '../../workers/core/window-call.js';
import { spell } from '../plan/notation.js';
import type { ExpressionNode, ExpressionOfKind } from '../plan/expression-nodes.js';
import { sqlError, unsupported } from './errors.js';
import { lowerExpression, lowerInteger, lowerRowWise, requireRowWise, type Scope } from './expressions.js';
import { call, literal, named, nullSafeEqual } from './nodes.js';
import { type Argument, type Call, type Expr, expect, only, open, simpleName } from './syntax.js';
import type { Token } from './tokens.js';
import { lowerWindow } from './windows.js';

/** The plan has no DISTINCT aggregates. This mark lasts until grouping, which rewrites them. */
export type FunctionNode = ExpressionOfKind<'function'> & { readonly distinct?: true };

type Arity = readonly [least: number, most: number];
type Build = (args: ExpressionNode[]) => ExpressionNode;

const ANY = Number.POSITIVE_INFINITY;
const CASTS = 'boolean tinyint smallint int bigint float double decimal string binary date timestamp'.split(' ');

const SCALARS = new Map<string, readonly [Arity, Build]>([
  ['monotonically_increasing_id', [[0, 0], () => ({ kind: 'id', scheme: 'monotonic' })]],
  ['spark_partition_id', [[0, 0], () => ({ kind: 'id', scheme: 'partition' })]],
  ['uuid', [[0, 0], () => ({ kind: 'id', scheme: 'uuid' })]],
  ['hash', [[1, ANY], (args) => ({ kind: 'call', name: 'hash', args })]],
  ['coalesce', [[1, ANY], (args) => ({ kind: 'call', name: 'coalesce', args })]],
  ['isnull', [[1, 1], ([value]) => call('isNull', value)]],
  ['isnotnull', [[1, 1], ([value]) => call('isNotNull', value)]],
  ['if', [[3, 3], (args) => named(`(${written('IF', args)})`, call('when', ...args))]],
  shorthand('nvl', 2, (args) => call('coalesce', ...args)),
  shorthand('ifnull', 2, (args) => call('coalesce', ...args)),
  shorthand('nvl2', 3, ([value, ...rest]) => call('when', call('isNotNull', value), ...rest)),
  shorthand('nullif', 2, ([value, other]) => call('when', call('eq', value, other), literal(null), value)),
  shorthand('equal_null', 2, ([left, right]) => nullSafeEqual(left, right)),
  shorthand('mod', 2, (args) => call('mod', ...args)),
  shorthand('negative', 1, ([value]) => call('negate', value)),
  ...CASTS.map((type): [string, [Arity, Build]] => [type, [[1, 1], ([input]) => ({ kind: 'cast', input, type })]]),
]);

/** What each argument is. Those after the least count may be left out. */
type Role = 'value' | 'n' | 'ignoreNulls';

const OVER_ROWS = new Map<string, readonly [WindowFunctionName, least: number, ...Role[]]>([
  ['row_number', ['rowNumber', 0]],
  ['rank', ['rank', 0]],
  ['dense_rank', ['denseRank', 0]],
  ['percent_rank', ['percentRank', 0]],
  ['cume_dist', ['cumeDist', 0]],
  ['ntile', ['ntile', 0, 'n']],
  ['lag', ['lag', 1, 'value', 'n', 'value']],
  ['lead', ['lead', 1, 'value', 'n', 'value']],
  ['nth_value', ['nthValue', 2, 'value', 'n']],
  ['first', ['first', 1, 'value', 'ignoreNulls']],
  ['first_value', ['first', 1, 'value', 'ignoreNulls']],
  ['any_value', ['first', 1, 'value', 'ignoreNulls']],
  ['last', ['last', 1, 'value', 'ignoreNulls']],
  ['last_value', ['last', 1, 'value', 'ignoreNulls']],
  ['sum', ['sum', 1, 'value']],
  ['avg', ['avg', 1, 'value']],
  ['mean', ['avg', 1, 'value']],
  ['min', ['min', 1, 'value']],
  ['max', ['max', 1, 'value']],
  ['count', ['count', 1, 'value']],
]);

const AGGREGATES = ['sum', 'avg', 'min', 'max', 'count', 'first', 'last'];
const SKIP_NULLS = ['first', 'last', 'nthValue'];

function written(name: string, args: readonly ExpressionNode[]): string {
  return `${name}(${args.map(spell).join(', ')})`;
}

/** A function that is a short way to write another expression. */
function shorthand(name: string, count: number, build: Build): [string, [Arity, Build]] {
  return [name, [[count, count], (args) => named(written(name, args), build(args))]];
}

export function lowerCall(syntax: Call, scope: Scope): ExpressionNode {
  const { value, at } = simpleName(syntax.name);
  const name = value.toLowerCase();
  const scalar = SCALARS.get(name);
  if (scalar === undefined && !OVER_ROWS.has(name)) {
    const advice = suggestion(name, [...SCALARS.keys(), ...OVER_ROWS.keys()]).trim();
    throw unsupported(
      `The function ${name}()`,
      at,
      advice || 'docs/sql.md lists the functions, and udf() runs your own.',
    );
  }
  if (scalar === undefined) return lowerOverRows(name, syntax, scope, at);
  const [arity, build] = scalar;
  const { args } = only(expect(only(syntax, ['name', 'args']).args, 'List', syntax), ['args']);
  return build(argumentsOf(args, arity, at).map((arg) => lowerExpression(arg, scope)));
}

/** The arguments of the function that `at` names. */
export function argumentsOf(args: readonly Argument[], [least, most]: Arity, at: Token): Expr[] {
  if (args.length >= least && args.length <= most)
    return args.map((arg) => expect(expect(arg, 'Unnamed'), 'Expr', { at }));
  const count = least === most ? least : most === ANY ? `${least} or more` : `${least} to ${most}`;
  const message = `${at.text}() takes ${count} ${count === 1 ? 'argument' : 'arguments'}, not ${args.length}.`;
  throw sqlError('INVALID_ARGUMENT', message, at);
}

/** A window function or an aggregate. */
function lowerOverRows(spelling: string, syntax: Call, scope: Scope, at: Token): ExpressionNode {
  const { over, filter, null_treatment } = only(syntax, ['name', 'args', 'over', 'filter', 'null_treatment']);
  const list = only(expect(syntax.args, 'List', syntax), ['args', 'duplicate_treatment']);
  const distinct = list.duplicate_treatment === 'Distinct';
  const inner: Scope = over ? scope : { ...scope, column: (path) => scope.column(path, true) };
  const given = lowerArguments(spelling, list.args, distinct, inner, at);
  const { name } = given;

  const ignoreNulls = given.ignoreNulls || null_treatment === 'IgnoreNulls';
  checkModifiers({ ...given, ignoreNulls }, syntax, distinct, at);

  const node: FunctionNode = { ...given, ignoreNulls, over: over && lowerWindow(over, name, scope) };
  const condition = filter && lowerRowWise(filter, inner, 'FILTER');
  const args = condition ? [call('when', condition, node.args[0] ?? literal(1)), ...node.args.slice(1)] : node.args;

  const head = spell({ ...node, over: undefined });
  const shown = AGGREGATES.includes(name)
    ? head.replace(/^\w+\(/, `${null_treatment ? name : spelling}(${distinct ? 'DISTINCT ' : ''}`)
    : head;
  const text = shown + (condition ? ` FILTER (WHERE ${spell(condition)})` : '') + spell(node).slice(head.length);
  return named(text, { ...node, args, ...(distinct && { distinct }) });
}

function checkModifiers({ name, args, ignoreNulls }: FunctionNode, syntax: Call, distinct: boolean, at: Token): void {
  const { over, filter } = syntax;
  const callee = `${at.text}()`;
  if (!over && !AGGREGATES.includes(name))
    throw sqlError('INVALID_WINDOW', `${callee} needs a window. Add OVER (ORDER BY ...), or OVER ().`, at);
  if (!over) for (const arg of args) requireRowWise(arg, syntax, `The argument of ${callee}`);
  if (ignoreNulls && !SKIP_NULLS.includes(name)) throw unsupported(`IGNORE NULLS on ${callee}`, at);
  if (distinct && over) throw unsupported('DISTINCT in a window function', at);
  // FILTER and DISTINCT leave a row out by making its value null.
  const skipsNulls = AGGREGATES.includes(name) && (ignoreNulls || !SKIP_NULLS.includes(name));
  if ((filter || distinct) && !skipsNulls) throw unsupported(`${filter ? 'FILTER' : 'DISTINCT'} on ${callee}`, at);
}

function lowerArguments(
  spelling: string,
  list: readonly Argument[],
  distinct: boolean,
  scope: Scope,
  at: Token,
): FunctionNode {
  const [name, least, ...roles] = OVER_ROWS.get(spelling) as [WindowFunctionName, number, ...Role[]];
  if (name === 'count' && distinct)
    return { kind: 'function', name, args: argumentsOf(list, [1, ANY], at).map((arg) => lowerExpression(arg, scope)) };
  const isStar = list.length === 1 && open(expect(list[0], 'Unnamed')).tag === 'Wildcard';
  if (name === 'count' && isStar) return { kind: 'function', name, args: [] };

  const args: ExpressionNode[] = [];
  let n = roles.includes('n') ? 1 : undefined;
  let ignoreNulls = false;
  for (const [i, arg] of argumentsOf(list, [least, roles.length], at).entries()) {
    if (roles[i] === 'value') args.push(lowerExpression(arg, scope));
    else if (roles[i] === 'n') n = Number(lowerInteger(arg, scope, `Argument ${i + 1} of ${spelling}()`));
    else {
      const flag = lowerExpression(arg, scope);
      if (flag.kind !== 'literal' || typeof flag.value !== 'boolean')
        throw sqlError('INVALID_ARGUMENT', `Argument 2 of ${spelling}() must be TRUE or FALSE.`, at);
      ignoreNulls = flag.value;
    }
  }
  if (n !== undefined && n !== (n | 0))
    throw sqlError('OVERFLOW', `The count in ${spelling}() does not fit int32.`, at);
  return { kind: 'function', name, args, n, ignoreNulls };
}
