import { partitionCount } from '../../workers/core/checks.js';
import type { PlanNode } from '../plan/nodes.js';
import { locating, sqlError, unsupported } from './errors.js';
import { lowerInteger, lowerRowWise } from './expressions.js';
import { argumentsOf } from './functions.js';
import { scopeOf } from './names.js';
import { parseItems } from './parse.js';
import { expect, only, open } from './read-syntax.js';
import type { Catalog, Relation } from './relation.js';
import { keywordOf, type Token } from './tokens.js';

/** These choose how Spark runs a join, and change no row. */
const JOIN_STRATEGIES = /^(BROADCAST|BROADCASTJOIN|MAPJOIN|MERGE|MERGEJOIN|SHUFFLE_(MERGE|HASH|REPLICATE_NL))$/;

/** As in Spark, the first hint is applied last. */
export function applyHints({ plan, bindings }: Relation, tokens: readonly Token[], catalog: Catalog): PlanNode {
  const scope = scopeOf(catalog, bindings);
  return splitHints(tokens).reduceRight((input: PlanNode, hint): PlanNode => {
    const [at] = hint;
    const name = keywordOf(at);
    if (JOIN_STRATEGIES.test(name)) return input;
    if (!['COALESCE', 'REPARTITION', 'REPARTITION_BY_RANGE'].includes(name))
      throw unsupported(`The hint ${at.text}`, at);
    const list = hint.length > 1 ? expect(expect(parseItems(hint)[0], 'UnnamedExpr'), 'Function').args : undefined;
    const given = list ? only(expect(list, 'List'), ['args']).args : [];
    const args = argumentsOf(given, [1, name === 'COALESCE' ? 1 : Infinity], at);

    const hasCount = name === 'COALESCE' || ['Value', 'UnaryOp'].includes(open(args[0]).tag);
    const count = hasCount ? Number(lowerInteger(args[0], scope, 'The number of partitions')) : undefined;
    const partitions = count === undefined ? undefined : locating(at, () => partitionCount(count));
    const keys = args.slice(Number(hasCount)).map((key) => lowerRowWise(key, scope, 'A hint'));
    if (name === 'COALESCE') return { op: 'coalesce', input, partitions: partitions as number };
    if (name === 'REPARTITION') return { op: 'repartition', input, partitions, keys };
    if (keys.length === 0) throw sqlError('INVALID_ARGUMENT', `${name} needs at least one column.`, at);
    const ascending = keys.map((expression) => ({ expression, descending: false, nullsFirst: true }));
    return { op: 'repartitionByRange', input, partitions, keys: ascending };
  }, plan);
}

/** A hint is a name, and perhaps brackets. Commas between hints are optional. */
function splitHints(tokens: readonly Token[]): Token[][] {
  const hints: Token[][] = [];
  let depth = 0;
  for (const token of tokens) {
    if (hints.length > 0 && (depth > 0 || token.text === '(')) hints[hints.length - 1].push(token);
    else if (token.text !== ',') hints.push([token]);
    depth += Number(token.text === '(') - Number(token.text === ')');
  }
  return hints;
}
