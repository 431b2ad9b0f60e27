import { onlyRows, spread } from '../../columns/gather.js';
import { RowcallError } from '../../core/errors.js';
import { refusal } from '../../core/spark-refusal.js';
import { BINARY, STRING } from '../../core/types.js';
import { collationKeys } from '../compute/collation/keys.js';
import { collationNamed } from '../definition/collated.js';
import { COLUMN, type ScalarFunction } from '../definition/entry.js';
import { asText } from '../definition/text-typing.js';
import { asGiven, isTextLiteral } from '../definition/typing.js';

export const collate: ScalarFunction = {
  kind: 'scalar',
  doc: 'The same text, to be sorted, grouped and compared by a [collation](text.md#collations) such as `UTF8_LCASE`, `UNICODE`, `sv` or `NATURAL`.',
  api: 'function',
  sql: ['collate'],
  parameters: [COLUMN, { name: 'collation', kind: 'operand' }],
  resolve([value, { expression: name }], text) {
    if (!isTextLiteral(name))
      throw new RowcallError('INVALID_ARGUMENT', `The collation of ${text} must be a literal, such as 'UNICODE'.`);
    const collation = collationNamed(name.value);
    return { type: collation === 'UTF8_BINARY' ? STRING : { ...STRING, collation }, args: [asText(value, text)] };
  },
  compute: ({ column }) => ({ ...column(0), type: STRING }),
  spark: ([text]) => text,
};

/** What stands for collated text where it is compared. The planner puts it there, and it never reaches a result. */
export const collationKey: ScalarFunction = {
  kind: 'scalar',
  doc: 'Bytes that compare as the text does in a collation.',
  api: 'none',
  sql: [],
  parameters: [COLUMN, { name: 'collation', kind: 'operand' }],
  resolve: (operands) => ({ type: BINARY, args: asGiven(operands) }),
  compute({ operand, literal, length, active, text }) {
    const value = operand(0);
    const needed = value.length === length ? onlyRows(value, active) : value;
    return spread(collationKeys(needed, literal(1) as string, text), length);
  },
  spark([text, name], { fn }, [, { collation }]) {
    if (collation === 'NATURAL') throw refusal('The collation NATURAL');
    return fn('collate', text, name);
  },
};
