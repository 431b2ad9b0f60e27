import { isAscii } from 'node:buffer';
import { onlyRows } from '../../columns/gather.js';
import { allocate } from '../../columns/memory/scratch.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { BOOLEAN, STRING } from '../../core/types.js';
import { matchLike } from '../compute/like.js';
import { COLUMN, type ScalarFunction } from '../definition/entry.js';
import { allOfType } from '../definition/requirements.js';

export const lower: ScalarFunction = {
  kind: 'scalar',
  doc: 'The text in lower case, by the rules of Unicode and of no one language.',
  api: 'function',
  sql: ['lower', 'lcase'],
  parameters: [COLUMN],
  resolve: allOfType(STRING, STRING),
  compute({ column }) {
    const text = column(0);
    if (isAscii(text.values)) return { ...text, values: lowerAscii(text.values) };
    const read = scalarReader(text);
    return mapRows(STRING, text.length, text.validity, (row) => (read(row) as string).toLowerCase());
  },
  spark: 'lower',
};

const [UPPER_A, LETTERS, CASE_BIT] = [0x41, 26, 0x20];

function lowerAscii(bytes: Uint8Array): Uint8Array {
  const out = allocate(bytes.length);
  for (let i = 0; i < out.length; i++) out[i] = bytes[i] | ((bytes[i] - UPPER_A) >>> 0 < LETTERS ? CASE_BIT : 0);
  return out;
}

export const like: ScalarFunction = {
  kind: 'scalar',
  doc: 'Whether text matches a pattern, in which `%` is any text and `_` any one character.',
  api: 'none',
  sql: [],
  parameters: [COLUMN, { name: 'pattern', kind: 'operand' }, { name: 'escape', kind: 'operand', optional: true }],
  notation: ([value, pattern, mark = '\\']) => `${value} LIKE ${pattern}${mark === '\\' ? '' : ` ESCAPE '${mark}'`}`,
  resolve: allOfType(STRING, BOOLEAN),
  compute({ active, argumentCount, column, literal, compactly }) {
    const mark = argumentCount > 2 ? (literal(2) as string) : '\\';
    return compactly(() => matchLike(onlyRows(column(0), active), (literal(1) as string | null) ?? column(1), mark));
  },
  spark: 'like',
};
