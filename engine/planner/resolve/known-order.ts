import { RowcallError } from '../../../workers/core/errors.js';
import type { Expression } from '../../../workers/core/expression.js';

/** Ambiguous text can be carried, grouped and joined on. Putting it in order would give a wrong answer in silence. */
export function requireKnownOrder(expression: Expression): Expression {
  const { ambiguity } = expression.type;
  if (ambiguity !== undefined) throw new RowcallError('AMBIGUOUS_FILE', ambiguity);
  return expression;
}
