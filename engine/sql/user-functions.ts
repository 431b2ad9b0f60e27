import { RowcallError } from '../../workers/core/errors.js';
import type { ExpressionNode, UdfTarget } from '../plan/expression-nodes.js';
import { notationOf } from '../plan/notation.js';
import { lowerExpression, type Scope } from './expressions.js';
import { argumentsOf } from './functions.js';
import { named } from './nodes.js';
import { parseExpression } from './parse.js';
import { expect, only, open, simpleName } from './read-syntax.js';
import type { Call } from './syntax.js';

/** The functions that were given with a query, in lower case. */
export type UserFunctions = ReadonlyMap<string, UdfTarget>;

export function userFunctionsOf(given: ReadonlyMap<string, UdfTarget>): UserFunctions {
  const functions = new Map<string, UdfTarget>();
  for (const [name, target] of given) {
    const problem = functions.has(name.toLowerCase())
      ? 'differs from another only in case'
      : !readsAsCall(name) && 'cannot be called by that name in SQL';
    if (problem) throw new RowcallError('INVALID_ARGUMENT', `The function "${name}" ${problem}. Give it another name.`);
    functions.set(name.toLowerCase(), target);
  }
  return functions;
}

/** A query could never reach a function whose name is not one word, or is a word with a syntax of its own. */
function readsAsCall(name: string): boolean {
  try {
    return open(expect(parseExpression(`${name}(x)`), 'UnnamedExpr')).tag === 'Function';
  } catch {
    return false;
  }
}

/** Nothing unless the call is of a user's function. Those hide ours, so that a new built-in one changes no query. */
export function lowerUserCall(syntax: Call, scope: Scope): ExpressionNode | undefined {
  const { value, at } = simpleName(syntax.name);
  const target = scope.functions?.get(value.toLowerCase());
  if (target === undefined) return undefined;
  const list = only(expect(only(syntax, ['name', 'args']).args, 'List', syntax), ['args']);
  const args = argumentsOf(list.args, [0, Infinity], at).map((arg) => lowerExpression(arg, scope));
  return named(`${value}(${args.map(notationOf).join(', ')})`, { kind: 'udf', ...target, args });
}
