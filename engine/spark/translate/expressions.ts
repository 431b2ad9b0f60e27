import { INT64, typeName } from '../../../workers/columns/types.js';
import type { Expression, IdScheme, ScalarFunction } from '../../../workers/expressions/expression.js';
import { fn, fnOf, type Term } from '../connect/terms.js';
import { refusal } from '../refusal.js';
import { castTerm, countOf, literalTerm } from './casts.js';
import { column } from './table.js';
import { asType, containsType, travelsAsCount } from './types.js';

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
  and: calling('and'),
  or: calling('or'),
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
  const args = expression.args.map((arg) => termOf(arg, idTerm));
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
