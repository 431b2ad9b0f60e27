// Builds the expression nodes that programs and JSON plans ask for, with the checks that both need.

import { types } from 'node:util';
import { atLeastOne, invalid, moduleUrl, typeNamed, wholeNumber } from '../../workers/core/checks.js';
import { RowcallError } from '../../workers/core/errors.js';
import { fold } from '../../workers/core/graph.js';
import { TEXT, TRUE_OR_FALSE } from '../../workers/core/option-types.js';
import { checkOptions, option } from '../../workers/core/options.js';
import { arityOf, type Constants } from '../../workers/functions/definition/entry.js';
import { definitionOf, type FunctionName } from '../../workers/functions/registry.js';
import type { CallNode, ExpressionNode, Literal, WindowNode } from './expression-nodes.js';
import { childrenOf, readsOtherRows } from './expression-walks.js';
import { summarise } from './notation.js';

/** The workers compute an expression by recursion. */
const MAX_DEPTH = 2000;

/** Each `.or()` copies the conditions before it, so the list starts afresh after this many. */
const MAX_CONNECTED = 128;

const depths = new WeakMap<ExpressionNode, number>();

export function checkDepth(node: ExpressionNode): ExpressionNode {
  const depth = fold(node, childrenOf, (_, below: number[]) => 1 + below.reduce((a, b) => Math.max(a, b), 0), depths);
  if (depth <= MAX_DEPTH) return node;
  const message = `An expression may nest ${MAX_DEPTH} deep, and this one is deeper. Give a part of it a column with withColumn().`;
  throw new RowcallError('INVALID_ARGUMENT', message);
}

export function literalOf(value: unknown): Literal {
  // Copies, so that changing the original later does not change the plan.
  if (types.isDate(value)) return new Date(value);
  if (types.isUint8Array(value)) return new Uint8Array(value);
  if (value === null || ['boolean', 'number', 'bigint', 'string'].includes(typeof value)) return value as Literal;
  throw invalid('A literal', 'null, a boolean, a number, a bigint, a string, a Date or a Uint8Array', value);
}

/** A call of a function, with the constants that its entry takes checked and given their defaults. */
export function callNode(
  name: FunctionName,
  given: readonly ExpressionNode[],
  constants: Partial<Record<keyof Constants, unknown>> = {},
): ExpressionNode {
  const { parameters } = definitionOf(name);
  const [first] = given;
  let node: CallNode = {
    kind: 'call',
    name,
    args: arityOf(parameters)[0] > 0 ? atLeastOne(`${name}()`, given) : given,
  };
  for (const parameter of parameters) {
    if (parameter.kind === 'n') {
      const { n = parameter.default } = constants;
      node = { ...node, n: wholeNumber(`The ${parameter.name} of ${name}()`, n, parameter.least) };
    } else if (parameter.kind === 'ignoreNulls') {
      const { ignoreNulls: flag } = constants;
      const options = typeof flag === 'boolean' ? { ignoreNulls: flag } : flag;
      node = { ...node, ...checkOptions(`${name}()`, { ignoreNulls: option(TRUE_OR_FALSE) }, options) };
    } else if (parameter.star && first?.kind === 'column' && first.name === '*') {
      node = { ...node, args: [] };
    }
  }
  // `a.or(b).or(c)` is one call of three arguments, so that a long list of conditions does not nest.
  const continues = (name === 'and' || name === 'or') && first.kind === 'call' && first.name === name;
  return continues && first.args.length < MAX_CONNECTED ? { ...node, args: [...first.args, ...given.slice(1)] } : node;
}

export function betweenNode([value, low, high]: readonly ExpressionNode[]): ExpressionNode {
  return callNode('and', [callNode('gte', [value, low]), callNode('lte', [value, high])]);
}

export function overNode(node: ExpressionNode, over: WindowNode): ExpressionNode {
  if (node.kind === 'call' && readsOtherRows(node) && node.over === undefined) return { ...node, over };
  throw new RowcallError(
    'INVALID_WINDOW',
    `over() must directly follow a window function or an aggregate, not ${summarise(node)}.`,
  );
}

export const USER_FUNCTION_OPTIONS = {
  /** A URL, or a path from the working folder. Each worker loads it once. */
  module: option<string | URL, string>({ check: (_, module) => moduleUrl(module) }, { required: true }),
  /** `'default'` unless given. */
  export: option(TEXT, { default: 'default' }),
};

export const UDF_OPTIONS = {
  ...USER_FUNCTION_OPTIONS,
  /** The name of the result's type. */
  returns: option<string, string>({ check: (_, type) => typeNamed(type) }, { required: true }),
};
