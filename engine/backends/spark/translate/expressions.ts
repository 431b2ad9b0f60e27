import { argsOf, type Expression, type IdScheme } from '../../../../workers/core/expression.js';
import { expandedSize, fold } from '../../../../workers/core/graph.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import { typeName } from '../../../../workers/core/type-traits.js';
import { type DataType, INT64 } from '../../../../workers/core/types.js';
import type { ScalarFunction } from '../../../../workers/functions/definition/entry.js';
import type { SparkTerms, Term } from '../../../../workers/functions/definition/spark.js';
import { definitionOf } from '../../../../workers/functions/registry.js';
import * as terms from '../connect/terms.js';
import { castTerm, countOf, literalTerm, tryCastTerm } from './casts.js';
import { column } from './row-shape.js';
import { asType, containsType, travelsAsCount } from './types.js';

/** Spark's protocol cannot share a part between its uses. */
const MAX_TERMS = 500_000;

/** What the entries of functions build their terms with. */
export const SPARK_TERMS: SparkTerms = { ...terms, literal: literalTerm, asType, cast: castTerm, hashable };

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
      return (expression.orNull ? tryCastTerm : castTerm)(
        args[0],
        expression.args[0].type,
        expression.type,
        expression.text,
      );
    case 'udf':
      throw refusal('udf(), which is JS code,');
    case 'call': {
      const { name, type } = expression;
      const { spark } = definitionOf<ScalarFunction>(name);
      const types = expression.args.map((arg) => arg.type);
      const term = typeof spark === 'string' ? terms.fnOf(spark, args) : spark(args, SPARK_TERMS, types);
      // Spark derives a decimal's digits itself, and the plan's type has the last word.
      return type.kind === 'decimal' ? asType(term, type) : term;
    }
  }
}

/** A value in the form that the local `hash()` reads: a time in the unit that Spark's own type for it has. */
export function hashable(term: Term, type: DataType): Term {
  if ('unit' in type) return asType(countOf(term, type, type.kind === 'time' ? 'ns' : 'us'), INT64);
  if (containsType(type, (part) => part.kind === 'map' || travelsAsCount(part)))
    throw refusal(`Hashing a ${typeName(type)}`);
  return term;
}
