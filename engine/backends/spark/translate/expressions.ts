import { INT64, typeName } from '../../../../workers/core/types.js';
import {
  argsOf,
  type Expression,
  type IdScheme,
  type ScalarFunction,
} from '../../../../workers/core/expression.js';
import { expandedSize, fold } from '../../../../workers/core/graph.js';
import { balanced, fn, fnOf, type Term } from '../connect/terms.js';
import { refusal } from '../connect/refusal.js';
import { castTerm, countOf, literalTerm } from './casts.js';
import { column } from './table.js';
import { asType, containsType, travelsAsCount } from './types.js';

/** Spark's protocol cannot share a part between its uses. */
const MAX_TERMS = 500_000;

const calling =
  (name: string) =>
  (args: Term[]): Term =>
    fnOf(name, args);

const FUNCTIONS: Readonly<Record<ScalarFunction, (args: Term[]) => Term>> = {
  plus: calling('+'),
  minus: calling('-'),
  times: calling('*'),
  div: calling('/'),
  mod: calling('%'),
  negate: calling('negative'),
  eq: calling('=='),
  neq: (args) => fn('not', fnOf('==', args)),
  lt: calling('<'),
  lte: calling('<='),
  gt: calling('>'),
  gte: calling('>='),
  and: (args) => balanced(args, (left, right) => fn('and', left, right)),
  or: (args) => balanced(args, (left, right) => fn('or', left, right)),
  not: calling('not'),
  isNull: calling('isnull'),
  isNotNull: calling('isnotnull'),
  isIn: calling('in'),
  like: calling('like'),
  coalesce: calling('coalesce'),
  when: calling('when'),
  hash: calling('hash'),
};

/** An expression over a table's columns. Its operands have their final types, so Spark has nothing to coerce. */
export function termOf(expression: Expression, idTerm: (id: IdScheme) => Term): Term {
  if (expandedSize(expression, argsOf) > MAX_TERMS)
    throw refusal(
      `An expression of more than ${MAX_TERMS} terms, with each use of a part counted,`,
      'Give its parts columns with withColumn()',
    );
  return fold(expression, argsOf, (node, args: Term[]) => termOfNode(node, args, idTerm));
}

function termOfNode(expression: Expression, args: Term[], idTerm: (id: IdScheme) => Term): Term {
  switch (expression.kind) {
    case 'column':
      return column(expression.index);
    case 'literal':
      return literalTerm(expression.value, expression.type);
    case 'id':
      return idTerm(expression.id);
    case 'cast':
      return castTerm(args[0], expression.args[0].type, expression.type, expression.text);
    case 'udf':
      throw refusal('udf(), which is JS code,');
    case 'call': {
      const { name, type } = expression;
      const term = FUNCTIONS[name](name === 'hash' ? args.map((arg, i) => hashable(arg, expression.args[i])) : args);
      // Spark derives a decimal's digits itself, and the plan's type has the last word.
      return type.kind === 'decimal' ? asType(term, type) : term;
    }
  }
}

/** A value in the form that the local `hash()` reads: a time in the unit that Spark's own type for it has. */
export function hashable(term: Term, { type }: Pick<Expression, 'type'>): Term {
  if ('unit' in type) return asType(countOf(term, type, type.kind === 'time' ? 'ns' : 'us'), INT64);
  if (containsType(type, (part) => part.kind === 'map' || travelsAsCount(part)))
    throw refusal(`Hashing a ${typeName(type)}`);
  return term;
}
